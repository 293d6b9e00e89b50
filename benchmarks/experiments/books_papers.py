"""The papers' methods on read books, with 72,000 words, and training without clean speech."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from benchmarks.experiments import tables
from benchmarks.experiments.data import librispeech
from benchmarks.experiments.tables import Rows, with_interval
from robustjit import adapt, asr, io
from robustjit._core import Indices
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures

_TURN = 10  # utterances by each speaker
_SNR = 5.0  # at which the unadapted model errs on over half the words


@cache
def _trained(data: Path, front_end: FrontEnd, *, noisy: bool = False) -> asr.Model:
    """With the defaults, and so with no MMI. Noisy speech is at 5 to 15 dB."""
    speech = librispeech.in_noise(data, "train", (5, 10, 15))
    model = asr.train(
        speech if noisy else [each.recording for each in speech],
        librispeech.training_lexicon(data),
        front_end=front_end,
        recipe=asr.Recipe(noise_adaptive=noisy),
    )
    english = io.load_english()
    return replace(model, lexicon=english.lexicon, grammar=english.grammar)


def _at_10_db(recognizer: asr.Recognizer, data: Path) -> str:
    return with_interval(asr.evaluate(recognizer, librispeech.in_noise(data, "test", [10])))


def _methods(data: Path) -> Rows:
    model = _trained(data, FrontEnd())
    yield "method", "10 dB"
    for name in "none", "ss", "jacobian", "pmc", "auto":
        yield name, _at_10_db(asr.Recognizer(model, name), data)
    speech, noises = librispeech.recordings(data, "train")[::10], librispeech.training_noises(data)
    enhancer = asr.train_splice(FrontEnd(), speech, noises)
    yield "SPLICE", _at_10_db(asr.Recognizer(model, splice=enhancer), data)


def _pitch(data: Path) -> Rows:
    yield "with Hough F0 features", "10 dB"
    yield "auto", _at_10_db(asr.Recognizer(_trained(data, FrontEnd(pitch="hough"))), data)


def _noise_adaptive(data: Path) -> Rows:
    yield "trained on", "10 dB, auto"
    yield "noisy speech", _at_10_db(asr.Recognizer(_trained(data, FrontEnd(), noisy=True)), data)


@dataclass(frozen=True)
class _Watched:
    """Reinforced MAP, which also keeps the last utterance's path and rewards."""

    state: adapt.Reinforced
    last: tuple[Indices, Indices] | None = None

    def apply(self, mixtures: GaussianMixtures, /) -> GaussianMixtures:
        return self.state.apply(mixtures)

    def update(self, decoding: adapt.Decoding, /) -> Self:
        rewards = adapt.agreement(decoding).astype(np.int64)
        last = decoding.owners[decoding.states], rewards
        return replace(self, state=self.state.update(decoding), last=last)


def _stream(data: Path) -> Iterator[asr.Utterance]:
    """Each speaker has a turn, in one of the noises."""
    speakers: dict[str | None, list[io.Recording]] = {}
    for each in librispeech.recordings(data, "test"):
        speakers.setdefault(each.speaker, []).append(each)
    noises = librispeech.noises(data, "test")
    for k, own in enumerate(speakers.values()):
        yield from (librispeech.Noisy(x, noises[k % 5], _SNR).load() for x in own[:_TURN])


def _reinforced(data: Path) -> Rows:
    """The last rows ask whether the reward tells the frames of right phones from the others."""
    english = io.load_english()
    mixtures_alone = replace(english, acoustic=replace(english.acoustic, tdnn=None))
    recognizer, speech = asr.Recognizer(mixtures_alone), list(_stream(data))
    errors, frames = {"none": asr.evaluate(recognizer, speech)}, np.zeros((2, 2))
    starts: dict[str, adapt.Adaptation] = {
        "map": adapt.Map(),
        "reinforced": _Watched(adapt.Reinforced()),
    }
    for name, state in starts.items():
        found = []
        for each in speech:
            before, audio = state, (each.samples, each.sample_rate)
            state, transcript = recognizer.adapt(state, *audio)
            found.append(transcript.words)
            if isinstance(state, _Watched) and state is not before and state.last:
                frames += _rewarded(recognizer, state, each)
        errors[name] = asr.word_errors((each.words for each in speech), found)
    yield "adaptation", f"{_SNR:g} dB, auto"
    yield from ((name, with_interval(own)) for name, own in errors.items())
    gaps = (errors["reinforced"].counts - errors["map"].counts)[:, 1:].sum(axis=1)
    draws = np.random.default_rng(0).choice(gaps, (2000, len(gaps))).sum(axis=1)
    low, gap, high = 100 * np.quantile(draws, [0.025, 0.5, 0.975]) / errors["map"].words
    yield "reinforced less map", f"{gap:+.1f} ({low:+.1f} to {high:+.1f})"
    for name, (doubted, rewarded) in zip(("wrong", "right"), frames, strict=True):
        yield (
            f"rewarded, of {doubted + rewarded:,.0f} frames of {name} phones",
            f"{rewarded / (doubted + rewarded):.0%}",
        )


def _rewarded(recognizer: asr.Recognizer, state: _Watched, utterance: asr.Utterance) -> Indices:
    """Frames of speech, by whether the true words have the same phone there, and by reward."""
    model = recognizer.model
    if not state.last or not all(map(model.lexicon.spelling, utterance.words)):
        return np.zeros((2, 2), np.int64)
    audio = utterance.samples, utterance.sample_rate
    truth = recognizer.adapt(_Watched(adapt.Reinforced()), *audio, words=utterance.words)[0].last
    assert truth
    phones, rewards = state.last
    kinds = 2 * (phones == truth[0]) + rewards
    return np.bincount(kinds[phones > 0], minlength=4).reshape(2, 2)


if __name__ == "__main__":
    _TABLES = {
        "methods": _methods,
        "pitch": _pitch,
        "noise-adaptive": _noise_adaptive,
        "reinforced": _reinforced,
    }
    tables.main("books_papers", __doc__, _TABLES, lambda data: data)
