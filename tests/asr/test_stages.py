"""What training does for hours of speech, on a little synthetic speech."""

from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, InputWarning, asr, frontend, hmm, io
from robustjit._demo import noise, speech
from robustjit.asr._model.hmms import topology
from robustjit.asr._training.features import Entry
from robustjit.asr._training.train import _longest_for_flat_start
from tests.asr.test_training import QUICK, SMALL, tones

WHOLE = asr.Recipe(
    components=2, iterations=2, across_words=True, noise_adaptive=True, discriminative=1
)


def wer(model, utterances, method="auto"):
    return asr.evaluate(asr.Recognizer(model, method), utterances).rate


@pytest.mark.parametrize(("hours", "states"), [(1 / 6, 193), (5.3, 1985), (100, 8220)])
def test_sizes_and_stages_follow_the_hours(hours, states):
    settings = asr.Recipe()._resolved(9.0, round(hours * 360_000), 39, whole_words=False)
    assert settings.tied_states == states
    assert settings.across_words == settings.normalize_speakers == (hours > 1)


def test_the_flat_start_hears_short_utterances_and_every_unit():
    lexicon = asr.Lexicon({"A": "a", "Z": "z"})
    entries = [Entry(str(n), ("A",) * 100, range(n)) for n in range(1000, 1100)]
    longest = _longest_for_flat_start([Entry("rare", ("z",), range(5000)), *entries], lexicon)
    assert longest == {"": 1019, "A": 1000, "Z": 5000}


def test_pronunciations_and_pauses_get_their_odds(tmp_path):
    lexicon = asr.Lexicon({"AX": "a x", "CX": "c x", "W": ["a x", "c x"]})
    said = [tones([word], n) for n, word in enumerate(["AX", "CX"] * 10)]
    said += [
        replace(tones([w, "AX"], n), words="w ax") for n, w in enumerate(["AX"] * 8 + ["CX"] * 2)
    ]
    model = asr.train(said, lexicon, recipe=replace(SMALL, states=2, warps=()))
    assert model.priors.pronunciations == {"W": {"c x": pytest.approx(3 / 9)}}
    assert model.priors.pause == pytest.approx(1 / 11)
    io.save_model(tmp_path / "m", model)
    assert io.load_model(tmp_path / "m").priors == model.priors


def test_priors_weigh_a_path_as_they_say(model, clean):
    utterance = next(u for u in clean if len(u.words) > 1)
    word, grammar = (
        utterance.words[0],
        asr.Jsgf(f"grammar g; public <g> = {' '.join(utterance.words)};"),
    )
    ways = dict.fromkeys(map(" ".join, model.lexicon.pronunciations[word]), 0.5)

    def score(**priors):
        weighed = replace(model, grammar=grammar, priors=asr.Priors(**priors))
        return asr.Recognizer(weighed, lm_weight=2).recognize(utterance.samples, speech.RATE).score

    logs = utterance.words.count(word) * np.log(0.5) + len(utterance.words) * np.log(0.1)
    weighed = score(pronunciations={word.lower(): ways}, word=0.1, lm_scale=1.5)
    assert weighed - score() == pytest.approx(2 * 1.5 * logs, abs=1e-3)
    assert score(pause=0.5) <= score() + 2 * np.log(0.5)


@pytest.mark.parametrize(
    "priors",
    [{"pause": 0}, {"word": np.nan}, {"pronunciations": {"A": {"x": 2}}}, {"fillers": "q"}],
)
def test_bad_priors_are_refused(model, priors):
    with pytest.raises(InputError):
        replace(model, priors=asr.Priors(**priors))


def beeping(utterance, words):
    beep = 0.1 * np.sin(np.arange(speech.RATE // 2) * 2 * np.pi * 700 / speech.RATE)
    return replace(utterance, samples=np.append(utterance.samples, beep), words=words)


def test_a_marked_sound_becomes_a_filler(training, clean, model):
    marked = [beeping(u, (*u.words, "[BEEP]")) for u in training[::4]]
    filled = asr.train([*training, *marked], speech.LEXICON, recipe=SMALL)
    assert (filled.priors.fillers, filled.lexicon) == (("[beep]",), speech.LEXICON)
    test = [beeping(u, u.words) for u in clean]
    assert wer(filled, test, "none") < 0.1 < wer(model, test, "none")


@pytest.fixture(scope="module")
def in_noise(training):
    noises = list(noise.noises(seed=5).values())
    return [
        asr.add_noise(u, noises[k % len(noises)], 5 + 5 * (k % 4)) for k, u in enumerate(training)
    ]


def test_noise_adaptive_training_fits_new_noise_better(in_noise, noisy):
    def fit(**stages):
        model = asr.train(in_noise, speech.LEXICON, recipe=replace(SMALL, warps=(), **stages))
        recognizer = asr.Recognizer(model)
        return sum(recognizer.align(u.samples, u.sample_rate, u.words).score for u in noisy)

    assert fit(noise_adaptive=True) > fit(normalize_speakers=True)


def test_normalising_speakers_takes_out_their_levels(training):
    uneven = [replace(u, samples=u.samples * 0.1 ** (k % 2)) for k, u in enumerate(training)]

    def spread(normalize):
        recipe = replace(QUICK, iterations=3, variance_floor=0.001, normalize_speakers=normalize)
        return np.median(
            asr.train(uneven, speech.LEXICON, recipe=recipe).acoustic.mixtures.variances[:, 0, 0]
        )

    assert spread(True) < 0.7 * spread(False)


class Path:
    """An adaptation that only notes the states of the path."""

    def apply(self, mixtures):
        return mixtures

    def update(self, decoding):
        self.states = decoding.states
        return self


def test_mmi_raises_the_odds_of_the_true_states_against_a_bigram_of_all(training):
    plain = asr.train(training, speech.LEXICON, recipe=QUICK)
    recipe = replace(QUICK, discriminative=2)
    sharp = asr.train(training, speech.LEXICON, recipe=recipe, resume=(4, plain))
    recognizer, moves = asr.Recognizer(plain, "none"), np.zeros((len(plain.stay),) * 2)
    paths = [
        recognizer.adapt(Path(), u.samples, u.sample_rate, words=u.words)[0].states
        for u in training
    ]
    for path in paths:
        np.add.at(moves, (path[:-1], path[1:]), 1)
    log_trans = np.log((moves + 1e-9) / (moves + 1e-9).sum(axis=1, keepdims=True))

    def odds(model):
        total = 0.0
        for u, path in zip(training, paths, strict=True):
            frames = model.acoustic.front_end.features(u.samples, u.sample_rate)
            log_obs = 0.15 * model.acoustic.mixtures.log_likelihoods(frames)
            chain = path[np.diff(path, prepend=-1) != 0]
            steps = np.arange(len(chain)) - np.arange(len(chain))[:, None]
            onward = np.where(np.isin(steps, (0, 1)), log_trans[np.ix_(chain, chain)], -np.inf)
            total += hmm.log_likelihood(np.where(steps[0], -np.inf, 0), onward, log_obs[:, chain])
            total -= hmm.log_likelihood(np.zeros(len(moves)), log_trans, log_obs)
        return total

    assert 0.9 * odds(plain) < odds(sharp) < 0


def test_every_stage_resumes_and_runs_on_threads_to_the_same_model(in_noise, noisy, tmp_path):
    stages = {}
    whole = asr.train(in_noise, speech.LEXICON, recipe=WHOLE, on_stage=stages.__setitem__)
    assert list(stages) == [1, 2, 3, 4, 5]
    assert topology(whole).across_words
    assert wer(whole, noisy) < 0.15
    io.save_model(tmp_path / "whole", whole)
    for done in 3, 5:
        io.save_model(tmp_path / "stage", stages[done])
        resume = done, io.load_model(tmp_path / "stage")
        io.save_model(
            tmp_path / "again",
            asr.train(in_noise, speech.LEXICON, recipe=WHOLE, resume=resume, jobs=2),
        )
        assert (tmp_path / "again").read_bytes() == (tmp_path / "whole").read_bytes()
    with pytest.warns(InputWarning, match="across words are not exported"):
        assert "sil" in io.HtkSet.from_model(whole).hmms


def test_normalised_features_cannot_be_trained_through_noise(training):
    with pytest.raises(InputError, match="absolute levels"):
        asr.train(training, front_end=frontend.FrontEnd(normalization="mean"), recipe=WHOLE)
