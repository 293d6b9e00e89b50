"""How exact, how robust and how fast forced alignment is, beside PocketSphinx's."""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.experiments import sphinx, tables
from benchmarks.experiments.data import timit
from benchmarks.experiments.data.long_reading import RATE, long_reading
from robustjit import InputWarning, asr, io
from robustjit._core import Matrix
from robustjit.frontend import Audio

Times = Callable[[asr.Utterance], Matrix | None]


class Setup(NamedTuple):
    aligner: asr.Aligner
    sentences: list[timit.Sentence]
    books: list[asr.Utterance]
    noises: list[Audio]

    def align(self, utterance: asr.Utterance) -> asr.Alignment:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return self.aligner.align(utterance.samples, RATE, utterance.words)

    def times(self, utterance: asr.Utterance) -> Matrix:
        return np.array([word[1:3] for word in self.align(utterance).words])


def prepare(arguments: argparse.Namespace, data: Path) -> Setup:
    model = io.load_english(grammar=asr.WordLoop("a"))
    if arguments.model:
        model = io.load_model(arguments.model).with_words(model.lexicon, model.grammar)
    part, noise = ("dev", "noise-more") if arguments.dev else ("test", "noise")
    books = [entry.load() for entry in io.read_data_dir(data / "librispeech" / part)]
    noises = [io.read_audio(path) for path in sorted((data / noise).glob("*.flac"))]
    return Setup(asr.Aligner(model), timit.sentences(data, dev=arguments.dev), books, noises)


def sphinx_times(setup: Setup) -> Times:
    """Its two passes, for words and then for phones. Words that it lacks get our guesses."""
    decoder = sphinx.decoder(lm=None, bestpath=False)
    utterances = *setup.books, *(sentence.utterance for sentence in setup.sentences)
    words = [word.lower() for utterance in utterances for word in utterance.words]
    lexicon = setup.aligner.model.lexicon
    asr.guess_pronunciations(lexicon, words, on_guess=lambda w, x: decoder.add_word(w, " ".join(x)))

    def times(utterance: asr.Utterance) -> Matrix | None:
        try:
            decoder.set_align_text(" ".join(utterance.words).lower())
            sphinx.listen(decoder, utterance.samples)
            decoder.set_alignment()
            sphinx.listen(decoder, utterance.samples)
        except RuntimeError:
            return None
        found = [x for x in decoder.get_alignment() if x.name[0] not in "<[+"]
        spans = np.array([(x.start, x.start + x.duration) for x in found]) / 100
        return spans if len(spans) == len(utterance.words) else None

    return times


def boundaries(setup: Setup) -> tables.Rows:
    yield "TIMIT", "aligner", "within 25 ms, %", "mean error, ms", "files not aligned"
    noisy = [timit.in_noise(x, noise, 10) for noise in setup.noises for x in setup.sentences]
    for condition, sentences in ("clean", setup.sentences), ("10 dB", noisy):
        for name, align in ("ours", setup.times), ("PocketSphinx", sphinx_times(setup)):
            found = [(align(utterance), truth) for utterance, truth in sentences]
            errors = np.concatenate([abs(x - truth).ravel() for x, truth in found if x is not None])
            near = (errors <= 0.025).sum() / sum(truth.size for _, truth in found)
            failed = f"{sum(x is None for x, _ in found)} of {len(found)}"
            yield condition, name, 100 * near, 1000 * errors.mean(), failed


def long_file(setup: Setup) -> tables.Rows:
    yield "books joined, with noise and 3% wrong words", "%", "of"
    reading = long_reading(setup.books, setup.noises)
    separate = [setup.times(x) + at for x, at in zip(setup.books, reading.starts, strict=True)]
    found = setup.align(reading.utterance)
    times, kept = np.array([word[1:3] for word in found.words]), reading.origins >= 0
    errors = abs(times[kept] - np.concatenate(separate)[reading.origins[kept]]).max(axis=1)
    spoken, sure = np.array([(word.spoken, word.confidence >= 0.5) for word in found.words]).T
    for name, outcomes in (
        ("untouched words with both ends within 0.1 s", errors <= 0.1),
        ("untouched words marked as not spoken", ~spoken[kept]),
        ("untouched words with a confidence under 0.5", ~sure[kept]),
        ("added or changed words marked as not spoken", ~spoken[~kept]),
        ("added or changed words with a confidence under 0.5", ~sure[~kept]),
    ):
        yield name, 100 * outcomes.mean(), len(outcomes)


def swapped(setup: Setup) -> tables.Rows:
    """Each recording gets the text of the next longer one, which is the hardest to tell."""
    yield "audio", "files", "swapped: no match, %", "right: no match, %", "right: any doubt, %"
    sentences = [sentence.utterance for sentence in setup.sentences]
    for corpus, clean in ("books", setup.books), ("TIMIT", sentences):
        clean, noises = sorted(clean, key=lambda x: len(x.samples)), setup.noises
        noisy = [asr.add_noise(x, noises[k % len(noises)], 10) for k, x in enumerate(clean)]
        for condition, own in ("clean", clean), ("10 dB", noisy):
            right, wrong = [*map(setup.align, own)], [*map(setup.align, _swapped(own))]
            shares = [not x.matches for x in wrong], [not x.matches for x in right]
            doubted = [bool(x.doubts) for x in right]
            yield (
                f"{corpus}, {condition}",
                len(own),
                *(100 * np.mean(x) for x in (*shares, doubted)),
            )


def _swapped(utterances: Sequence[asr.Utterance]) -> Iterator[asr.Utterance]:
    for k, own in enumerate(utterances):
        others = *utterances[k + 1 :], *reversed(utterances[:k])
        words = next(other.words for other in others if other.words != own.words)
        yield asr.Utterance(own.id, own.samples, RATE, words)


def speed(setup: Setup) -> tables.Rows:
    """Models are loaded, kernels compiled and the lexicon's spelling learnt beforehand."""
    yield "audio", "ours, x real time", "PocketSphinx", "ratio", "files that it left unaligned"
    peer, sentences = sphinx_times(setup), [sentence.utterance for sentence in setup.sentences]
    for utterance in _swapped(sentences[:5]):
        setup.times(utterance)
    for corpus, own in ("TIMIT", sentences), ("books", setup.books):
        spent, failed = np.zeros(2), 0
        for utterance in own:
            start, _, middle = time.process_time(), setup.times(utterance), time.process_time()
            failed += peer(utterance) is None
            spent += middle - start, time.process_time() - middle
        ours, theirs = sum(len(x.samples) for x in own) / RATE / spent
        yield corpus, ours, theirs, ours / theirs, f"{failed} of {len(own)}"


def scaling(setup: Setup) -> tables.Rows:
    """The books over and over. Memory is the peak that Python and numpy add during the call."""
    yield "minutes", "words", "confidence", "seconds", "MB beyond the audio"
    for minutes in 6, 60:
        books = setup.books * 10
        ends = np.cumsum([len(utterance.samples) for utterance in books]) / RATE / 60
        books = books[: 1 + int(abs(ends - minutes).argmin())]
        samples = np.concatenate([x.samples for x in books], dtype=np.float32)
        align = partial(setup.aligner.align, samples, RATE, [w for x in books for w in x.words])
        tracemalloc.start()
        align()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        start, found = time.process_time(), align()
        spent = time.process_time() - start
        yield len(samples) / RATE / 60, len(found.words), found.confidence, spent, peak / 1e6


if __name__ == "__main__":
    options = argparse.ArgumentParser(add_help=False)
    options.add_argument("--model", help="in place of english")
    options.add_argument("--dev", action="store_true", help="the speakers and noises to tune on")
    chosen = {table.__name__: table for table in (boundaries, long_file, swapped, speed, scaling)}
    tables.main(
        "alignment", __doc__, chosen, partial(prepare, options.parse_known_args()[0]), options
    )
