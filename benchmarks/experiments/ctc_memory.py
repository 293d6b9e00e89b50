"""The peak memory of `recognize` and `align` with an `hf:` model, for five minutes and an hour."""

import argparse
import json
import subprocess
import sys
import tempfile
from functools import partial
from itertools import cycle
from pathlib import Path

import soundfile

from benchmarks.experiments import tables
from benchmarks.experiments.data import librispeech, wav2vec2
from benchmarks.experiments.tables import Rows
from robustjit import asr
from robustjit.io._english.load import TRIGRAM, language_file

_MINUTES = 5, 60
# A process inherits its parent's peak, so a small one in between does the measuring.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "usage = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime)"
)


def _recording(data: Path, path: Path, minutes: int) -> tuple[list[str], list[tuple[float, float]]]:
    """Write the test books over and over. Gives their words, and the span of each one's sentence."""
    words, spans, sentences = [], [], cycle(librispeech.speech(data, "test"))
    with soundfile.SoundFile(path, "w", wav2vec2.RATE, 1) as file:
        while (start := file.frames / wav2vec2.RATE) < 60 * minutes:
            file.write((sentence := next(sentences)).samples)
            words += sentence.words
            spans += [(start, file.frames / wav2vec2.RATE)] * len(sentence.words)
    return words, spans


def _run(*arguments: object) -> tuple[list[str], str, str]:
    """What it printed, its peak in MB, and its minutes of processor time."""
    command = [sys.executable, "-m", "robustjit", *map(str, arguments)]
    *printed, peak, seconds = subprocess.check_output(
        [sys.executable, "-c", _MEASURE, *command], text=True
    ).split()
    megabytes = int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return printed, f"{megabytes:,.0f}", f"{float(seconds) / 60:.1f}"


def _table(command: str, model: str, data: Path) -> Rows:
    accuracy = "WER with the trigram, %" if command == "recognize" else "words in their sentence, %"
    yield f"{command}: minutes", "peak MB", "minutes of processor time", accuracy
    with tempfile.TemporaryDirectory() as folder:
        audio, text, result = (Path(folder, f"books.{kind}") for kind in ("flac", "txt", "json"))
        for minutes in _MINUTES:
            words, spans = _recording(data, audio, minutes)
            if command == "recognize":
                (_, *found), *costs = _run(command, model, audio, "--lm", language_file(TRIGRAM))
                yield minutes, *costs, 100 * asr.word_errors([words], [found]).rate
                continue
            text.write_text(" ".join(words))
            _, *costs = _run(command, model, audio, text, "-o", result)
            timed = zip(json.loads(result.read_text())["books"]["words"], spans, strict=True)
            inside = sum(first <= x["start"] < x["end"] <= last for x, (first, last) in timed)
            yield minutes, *costs, 100 * inside / len(words)


def main() -> None:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--model", default=f"hf:{wav2vec2.NAME}")
    model = parser.parse_known_args()[0].model
    every = {command: partial(_table, command, model) for command in ("recognize", "align")}
    tables.main("ctc_memory", __doc__, every, Path, parser)


if __name__ == "__main__":
    main()
