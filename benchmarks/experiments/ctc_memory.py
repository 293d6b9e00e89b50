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
    "import resource, subprocess, sys;"
    "assert subprocess.call(sys.argv[1:]) in (0, 3);"  # 3: the text does not fit what was heard
    "usage = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime)"
)


def _recording(data: Path, path: Path, minutes: int) -> tuple[list[str], list[tuple[float, float]]]:
    """Write the test books over and over. Gives their words, and each one's sentence's span."""
    words, spans, sentences = list[str](), [], cycle(librispeech.speech(data, "test"))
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


def _narrow_model(folder: Path) -> Path:
    """wav2vec2's layout with two narrow layers and random weights, so its words are nonsense."""
    import torch
    import transformers

    sizes = {"hidden_size": 48, "intermediate_size": 48, "num_hidden_layers": 2}
    config = transformers.Wav2Vec2Config(conv_dim=[16] * 7, num_attention_heads=1, **sizes)
    torch.manual_seed(0)
    model = transformers.Wav2Vec2ForCTC(config)
    model.lm_head.weight.data *= 100  # as sure of each frame as a trained network is
    model.lm_head.bias.data[[0, 4]] = torch.tensor([30.0, 15.0])  # of the blank and of |
    model.save_pretrained(folder)
    transformers.AutoProcessor.from_pretrained(wav2vec2.NAME).save_pretrained(folder)
    return folder


def _table(command: str, is_narrow: bool, data: Path) -> Rows:
    accuracy = "WER with the trigram, %" if command == "recognize" else "words in their sentence, %"
    yield f"{command}: minutes", "peak MB", "minutes of processor time", accuracy
    with tempfile.TemporaryDirectory() as folder:
        model = f"hf:{_narrow_model(Path(folder, 'model')) if is_narrow else wav2vec2.NAME}"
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
    parser.add_argument("--narrow", action="store_true", help="a quick stand-in for wav2vec2")
    is_narrow = parser.parse_known_args()[0].narrow
    every = {command: partial(_table, command, is_narrow) for command in ("recognize", "align")}
    tables.main("ctc_memory", __doc__, every, Path, parser)


if __name__ == "__main__":
    main()
