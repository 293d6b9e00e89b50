"""The English model's neural network, and the code that trains it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.experiments.tdnn import training
from benchmarks.experiments.tdnn.scenes import Scenes
from benchmarks.experiments.tdnn.speech import aligned
from benchmarks.experiments.train_english import rounded
from robustjit import InputError, asr, io
from robustjit._neural.tdnn import INPUTS, STEP, Tdnn, Weights
from robustjit.acoustics import Network

RATE = 16_000


def random_weights(states, dtype="f4"):
    random = np.random.default_rng(0)
    first = training.first_weights(8, np.zeros(states, "f4"), random)
    return Weights(*((w + random.normal(0, 0.1, w.shape)).astype(dtype) for w in first))


def with_tdnn(model, tdnn):
    return replace(model, acoustic=replace(model.acoustic, tdnn=tdnn))


@pytest.fixture(scope="module")
def untrained(model):
    return with_tdnn(model, Tdnn(random_weights(len(model.stay)), np.zeros(len(model.stay))))


def test_the_gradients_are_those_of_the_loss():
    random, weights = np.random.default_rng(1), random_weights(5, "f8")
    present = (np.arange(30) % 15 < 12)[:, None].astype(float)
    x, states = random.normal(size=(30, INPUTS)) * present, random.integers(5, size=(30, STEP))
    batch = training.Batch(x, states, present)
    for name, slope in training.gradients(weights, batch)[1]._asdict().items():
        step = 1e-7 * random.normal(size=slope.shape)
        up, down = (
            training.gradients(weights._replace(**{name: getattr(weights, name) + s}), batch)[0]
            for s in (step, -step)
        )
        assert present.sum() * (up - down) / 2 == pytest.approx((slope * step).sum(), 1e-4, 0)


def test_a_short_training_ranks_the_true_states_far_above_chance(model, clean, engine, monkeypatch):
    monkeypatch.setattr(training, "_SCENES", 4)
    front_end, speech = model.acoustic.front_end, list(aligned(model, clean[2:]))
    scenes = Scenes.of(front_end, speech, [engine.samples])
    *_, last = training.trained(scenes, len(model.stay), 32, 250)
    (heard,) = aligned(model, clean[1:2])
    network = Network(with_tdnn(model, rounded(last.weights, last.priors)).acoustic)
    ratios = network(clean[1].samples, RATE).matrix()
    (frames,) = heard.states.nonzero()
    true = ratios[frames, heard.states[frames]]
    assert np.mean(true[:, None] > ratios[frames]) > 0.75


@pytest.mark.parametrize("frames", [1, 2, 4, 100])
@pytest.mark.parametrize("gain", [1e-60, 1e20])
def test_the_level_changes_nothing(untrained, frames, gain):
    acoustic, power = untrained.acoustic, np.random.default_rng(0).gamma(1, size=(frames, 257))
    plain, scaled = (acoustic.tdnn(acoustic.front_end, x * power, np.inf) for x in (1, gain))
    np.testing.assert_allclose(plain, scaled, atol=1e-4, equal_nan=False)


def test_only_auto_consults_it(model, untrained, noisy):
    def score(own, method):
        return asr.Recognizer(own, method, reject=0).recognize(noisy[0].samples, RATE).score

    assert score(untrained, "vts") == score(model, "vts")
    assert score(untrained, "auto") != score(model, "auto")


def test_it_is_saved_with_the_model(untrained, tmp_path):
    io.save_model(tmp_path / "a.model", untrained)
    saved, loaded = untrained.acoustic.tdnn, io.load_model(tmp_path / "a.model").acoustic.tdnn
    np.testing.assert_equal([loaded.weights, loaded.log_priors], [saved.weights, saved.log_priors])


def test_one_that_does_not_fit_is_refused(model):
    weights = random_weights(5)
    with pytest.raises(InputError, match="scores 5 states"):
        with_tdnn(model, Tdnn(weights, np.zeros(5)))
    with pytest.raises(InputError, match="hidden must have shape"):
        Tdnn(weights._replace(hidden=weights.hidden[1:]), np.zeros(5))
    with pytest.raises(InputError, match=r"log_priors.* NaN"):
        Tdnn(weights, np.full(5, np.nan))
