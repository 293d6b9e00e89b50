"""Any acoustics can stand before any search."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

from robustjit import InputError, adapt, asr, compensate
from robustjit.acoustics import Mixtures, Scores, WeightedSum

RATE = 16_000


@dataclass(frozen=True)
class Copied:
    """Gives what `change` makes of the scores of other acoustics, and nothing else they know."""

    inner: Mixtures
    change: object = np.asarray
    hop: float = 0.01
    offset: float = 0.0075
    context: float = 0.0

    def __call__(self, samples, rate):
        matrix = self.change(self.inner(samples, rate).matrix())
        return Scores(*matrix.shape, lambda frames, states: matrix[np.ix_(frames, states)])


@pytest.fixture(scope="module")
def own(model):
    return Copied(Mixtures(model.acoustic, "vts"))


def test_hmms_and_foreign_scores_give_what_the_model_gives(model, own, noisy):
    audio = noisy[1].samples, RATE
    expected = asr.Recognizer(model, "vts").recognize(*audio)
    recognizer = asr.Recognizer(model.hmms, acoustics=own)
    np.testing.assert_equal(recognizer.recognize(*audio), expected)
    stream, found = asr.Stream(recognizer, RATE, partials=True).step(audio[0])
    assert [each.words for each in found + stream.finish()[1]] == [expected.words]
    aligned = asr.Aligner(model.hmms, acoustics=own).align(*audio, expected.words)
    np.testing.assert_allclose([w[1:3] for w in aligned.words], expected.times, atol=0.06)
    assert asr.Decoder(model.hmms).decode(own(*audio).matrix()).words == expected.words


def test_a_sum_is_weighted_and_keeps_what_its_parts_know(model, own, noisy):
    auto, audio = Mixtures(model.acoustic), (noisy[1].samples, RATE)
    scores = WeightedSum([auto, own], [0.25, 2])(*audio)
    expected = 0.25 * auto(*audio).matrix() + 2 * own(*audio).matrix()
    np.testing.assert_allclose(scores.matrix(), expected)
    np.testing.assert_equal(scores.activity, auto(*audio).activity)
    recognizer = asr.Recognizer(model, acoustics=WeightedSum([auto, own], [0.5, 0.5]))
    state, found = pickle.loads(pickle.dumps(recognizer)).adapt(adapt.Map(), *audio)
    assert found.words == noisy[1].words
    assert state.shifts.any()


@pytest.mark.parametrize(
    "passed_on",
    [
        lambda pair: compensate.Compensated(*pair),
        lambda pair: pair._replace(features=pair.features.copy()),
        lambda pair: compensate.Compensated(replace(pair.model, tdnn=None), pair.features),
    ],
)
def test_a_method_that_wraps_auto_loses_nothing(with_network, noisy, engine, passed_on):
    def wrapper(model):
        auto = compensate.METHODS["auto"](model)
        return lambda speech, noise: passed_on(auto(speech, noise))

    samples = np.concatenate([noisy[1].samples, *[noisy[1].samples[:4000]] * 6])
    ours, auto = (asr.Recognizer(with_network, x, reject=0) for x in (wrapper, "auto"))
    np.testing.assert_equal(ours.recognize(samples, RATE), auto.recognize(samples, RATE))
    assert Mixtures(with_network.acoustic, wrapper)(samples, RATE).activity.pauses.any()


def test_auto_prepared_too_late_for_the_network_warns(with_network, noisy):
    def wrapper(model):
        return lambda *spectra: compensate.METHODS["auto"](model)(*spectra)

    with pytest.warns(UserWarning, match="the network is left out"):
        asr.Recognizer(with_network, wrapper).recognize(noisy[1].samples, RATE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"change": lambda x: x[:, 1:]}, r"score \d+ states, but there are"),
        ({"change": lambda x: x * np.nan}, "the scores.* is NaN"),
        ({"hop": 0}, "hop must be a number"),
    ],
)
def test_bad_acoustics_are_refused(model, own, noisy, change, message):
    for job in asr.Recognizer, asr.Aligner:
        with pytest.raises(InputError, match=message):
            job(model, acoustics=replace(own, **change)).align(noisy[1].samples, RATE, "six")


def test_what_needs_mixtures_says_so(model, own, noisy):
    with pytest.raises(InputError, match="give acoustics"):
        asr.Recognizer(model.hmms)
    with pytest.raises(InputError, match="to the acoustics' Mixtures"):
        asr.Recognizer(model, "pmc", acoustics=own)
    with pytest.raises(InputError, match="these acoustics have none"):
        asr.Recognizer(model, acoustics=own).adapt(adapt.Map(), noisy[1].samples, RATE)
    with pytest.raises(InputError, match="needs a model with a network"):
        asr.Recognizer(model, "network")
    with pytest.raises(InputError, match="one hop"):
        WeightedSum([own, replace(own, hop=0.02)], [1, 1])
