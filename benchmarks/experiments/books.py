"""The English model on read books, with 72,000 words, beside PocketSphinx."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import jiwer
import numpy as np
from scipy.signal import butter, sosfilt
from sklearn.metrics import roc_auc_score

from benchmarks.experiments import sphinx, tables
from benchmarks.experiments.data import librispeech
from benchmarks.experiments.tables import Rows, with_interval
from robustjit import asr, io
from robustjit.asr._language.words import Words
from robustjit.frontend import resample

_SMALL = 5000  # words
_READY = {  # each script imports, and then prepares a decoder while it is timed
    "robustjit": ("from robustjit import asr, io", "asr.Recognizer(io.load_english())"),
    "PocketSphinx": ("import pocketsphinx", "pocketsphinx.Decoder()"),
}
_PEAK = """import re, sys
from robustjit.cli import main
try:
    main()
finally:
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@cache
def english() -> asr.Recognizer:
    recognizer = asr.Recognizer(io.load_english())
    recognizer.recognize(np.random.default_rng(0).normal(size=16_000), 16_000)  # compiles
    return recognizer


def _words(recognizer: asr.Recognizer, speech: Iterable[asr.Utterance]) -> Iterator[Words]:
    return (recognizer.recognize(each.samples, each.sample_rate).words for each in speech)


def _race(speech: list[asr.Utterance], *systems: Iterator[Words]) -> list[tuple[str, float]]:
    """Each one's WER and its speed over real time. They take turns, an utterance each."""
    found, seconds = [list[Words]() for _ in systems], np.zeros(len(systems))
    for _ in speech:
        for k, system in enumerate(systems):
            start = time.process_time()
            found[k].append(next(system))
            seconds[k] += time.process_time() - start
    errors = (asr.word_errors((each.words for each in speech), own) for own in found)
    audio = sum(len(each.samples) / each.sample_rate for each in speech)
    return list(zip(map(with_interval, errors), (audio / seconds).tolist(), strict=True))


def _peer(data: Path) -> Rows:
    yield "speech", "WER", "times real time", "PocketSphinx's WER", "its speed", "ratio of speeds"
    for name, snr in ("clean", None), ("10 dB", 10):
        speech = librispeech.speech(data, "test", snr)
        peer = map(partial(sphinx.words, sphinx.decoder()), (each.samples for each in speech))
        ours, theirs = _race(speech, _words(english(), speech), peer)
        yield name, *ours, *theirs, ours[1] / theirs[1]


def _search(data: Path) -> Rows:
    """The small vocabulary has the commonest words of the training books."""
    usual, model = english(), english().model
    counts = Counter(w for each in librispeech.recordings(data, "train") for w in each.words or ())
    assert isinstance(model.grammar, asr.NGram)
    known = set(model.grammar.words)
    common = [word.lower() for word, _ in counts.most_common() if word.lower() in known][:_SMALL]
    lexicon = asr.Lexicon({word: model.lexicon.pronunciations[word] for word in common})
    systems = {
        "defaults": usual,
        "twice the beams, four times the cap": replace(
            usual, beam=2 * usual.beam, max_active=4 * usual.max_active
        ),
        f"{_SMALL:,} words": asr.Recognizer(replace(model, lexicon=lexicon)),
    }
    yield "search", "clean", "times real time"
    speech = librispeech.speech(data, "test")
    results = _race(speech, *(_words(each, speech) for each in systems.values()))
    yield from ((name, *result) for name, result in zip(systems, results, strict=True))


def _ready(data: Path) -> Rows:
    def seconds(imports: str, work: str) -> list[float]:
        script = f"{imports}\nimport time\nt = time.time()\n{work}\nprint(time.time() - t)"
        start = time.time()
        printed = subprocess.check_output([sys.executable, "-c", script])
        return [float(printed), time.time() - start]

    english()
    laps = [[seconds(*script) for script in _READY.values()] for _ in range(7)]
    yield "decoder", "seconds from files to ready", "with starting Python and importing"
    for k, name in enumerate(_READY):
        yield name, *(statistics.median(lap[k][part] for lap in laps) for part in (0, 1))


def _memory(data: Path) -> Rows:
    """Of the whole process of `robustjit recognize english`, on Linux."""
    samples = np.concatenate([each.samples for each in librispeech.speech(data, "test")[::12]])
    yield "minutes in one file", "most resident, MB"
    with tempfile.TemporaryDirectory() as folder:
        for times in 1, 1, 10:  # the first run fills numba's cache
            io.write_audio(path := Path(folder, "long.wav"), np.tile(samples, times), 16_000)
            command = [sys.executable, "-c", _PEAK, "recognize", "english", str(path)]
            peak = int(subprocess.check_output(command).split()[-1])
            yield times * len(samples) / 16_000 / 60, peak * 1024 / 1e6


def confidence_area(recognizer: asr.Recognizer, speech: Iterable[asr.Utterance]) -> float:
    """The area under the ROC curve, for telling right words from wrong."""
    rights, confidences = [], []
    for each in speech:
        best = recognizer.nbest(each.samples, each.sample_rate)[0]
        edits = jiwer.process_words(" ".join(each.words).lower(), " ".join(best.words))
        for chunk in edits.alignments[0]:
            rights += [chunk.type == "equal"] * (chunk.hyp_end_idx - chunk.hyp_start_idx)
        confidences += best.confidences.tolist()
    return float(roc_auc_score(rights, confidences))


def _confidence(data: Path) -> Rows:
    yield "speech", "area under the ROC curve"
    yield "clean", f"{confidence_area(english(), librispeech.speech(data, 'test')):.3f}"


def telephoned(utterance: asr.Utterance) -> asr.Utterance:
    """A synthetic line: 300 to 3,400 Hz at 8 kHz, with no codec."""
    line = butter(4, (300, 3400), "bandpass", fs=8000, output="sos")
    samples = sosfilt(line, resample(utterance.samples, utterance.sample_rate, 8000))
    return replace(utterance, samples=samples, sample_rate=8000)


def _telephone(data: Path) -> Rows:
    yield "speech", "WER"
    errors = asr.evaluate(english(), map(telephoned, librispeech.speech(data, "test")))
    yield "telephone band", with_interval(errors)


if __name__ == "__main__":
    _TABLES = {
        "peer": _peer,
        "search": _search,
        "ready": _ready,
        "memory": _memory,
        "confidence": _confidence,
        "telephone": _telephone,
    }
    tables.main("books", __doc__, _TABLES, lambda data: data)
