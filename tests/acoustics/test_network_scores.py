"""A model's network, as acoustics."""

from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, acoustics, asr

RATE = 16_000


@pytest.mark.parametrize("frames", [1, 2, 4, 100])
@pytest.mark.parametrize("gain", [1e-30, 1e10])
def test_the_level_changes_nothing(with_network, frames, gain):
    samples = np.random.default_rng(0).normal(size=240 + 160 * frames)
    network = acoustics.Network(with_network.acoustic)
    plain, scaled = (network(x * samples, RATE) for x in (1, gain))
    assert plain.frames == len(plain.speech_odds) == frames
    np.testing.assert_allclose(plain.matrix(), scaled.matrix(), atol=1e-3, equal_nan=False)


def test_of_the_named_methods_only_auto_is_joined_by_it(model, with_network, noisy):
    def score(own, method):
        return asr.Recognizer(own, method, reject=0).recognize(noisy[0].samples, RATE).score

    assert score(with_network, "vts") == score(model, "vts")
    assert score(with_network, "auto") != score(model, "auto")


def test_one_that_does_not_fit_is_refused(model, with_network):
    tdnn = with_network.acoustic.tdnn
    weights = tdnn.weights
    fewer = weights._replace(last=weights.last[:, :5], offsets=weights.offsets[:5])
    with pytest.raises(InputError, match="scores 5 states"):
        replace(model.acoustic, tdnn=replace(tdnn, weights=fewer, log_priors=np.zeros(5)))
    with pytest.raises(InputError, match="hidden must have shape"):
        replace(tdnn, weights=weights._replace(hidden=weights.hidden[1:]))
    with pytest.raises(InputError, match=r"log_priors.* NaN"):
        replace(tdnn, log_priors=tdnn.log_priors * np.nan)
    with pytest.raises(InputError, match="has no neural network"):
        acoustics.Network(model.acoustic)
