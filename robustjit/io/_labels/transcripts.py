"""Writing words with their times: HTK label files, CTM, JSON and Praat's TextGrid."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import cast

import numpy as np

from robustjit._core import InputError, Matrix, check
from robustjit.asr import Hypothesis, Transcript
from robustjit.asr._language.words import tokens
from robustjit.io._corpora.recording import Recording
from robustjit.io._files.access import PathLike, replacing
from robustjit.io._labels.ctm import Word, ctm_lines
from robustjit.io._labels.htk_labels import TICKS
from robustjit.io._labels.hypotheses import json_text
from robustjit.io._labels.text_grid import text_grid
from robustjit.io._toolkits.htk_text import quoted

_KINDS = ".ctm", ".json", ".mlf", ".lab", ".textgrid"


def label_format(path: PathLike, recordings: int) -> str:
    if (kind := Path(path).suffix.lower()) not in _KINDS:
        raise InputError(f"{path}: the name must end in .json, .ctm, .mlf, .lab or .TextGrid")
    if kind in (".lab", ".textgrid") and recordings != 1:
        raise InputError(f"{path}: holds one recording, not {recordings}: write .ctm or .mlf")
    return kind


def write_transcripts(
    path: PathLike,
    transcripts: Mapping[str, Transcript | Hypothesis | Sequence[Hypothesis]],
    *,
    duration: float = 0.0,
    recordings: Iterable[Recording] = (),
) -> None:
    """Write words and times by ID as `.ctm`, `.json` or `.mlf`, or one as `.lab` or `.TextGrid`.

    CTM also has a hypothesis's confidences. JSON has all of a list of them, and the rest its first.
    A TextGrid spans the audio's `duration` in seconds, and at least the words. Given the
    `recordings`, CTM names the file that each is cut from, and counts from the start of that.
    """
    duration = check.real("duration", duration, 0.0, 1e9)
    kind = label_format(path, len(transcripts))
    lists = {name: _checked(name, transcripts[name]) for name in tokens("IDs", transcripts)}
    if kind == ".json":
        lines = [json_text(lists)]
    elif kind == ".ctm":
        words = (word for name, own in lists.items() for word in _timed_words(name, own[0]))
        lines = ctm_lines(words, recordings)
    else:
        lines = [
            line for name, own in lists.items() for line in _lines(kind, name, own[0], duration)
        ]
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in ["#!MLF!#"] * (kind == ".mlf") + lines)


def _checked(
    name: str, given: Transcript | Hypothesis | Sequence[Hypothesis]
) -> list[Transcript | Hypothesis]:
    checked: list[Transcript | Hypothesis] = []
    for found in cast(Sequence[Hypothesis], [given] if hasattr(given, "words") else given):
        words = tokens("words", found.words)
        times: Matrix = np.zeros((0, 2))
        if words:
            times = check.numbers("times", found.times, (len(words), 2), least=0.0)
        if (np.diff(times.ravel()) < -1e-9).any():
            raise InputError(f"{name}: the times must be in order")
        if not isinstance(found, Hypothesis):
            checked.append(Transcript(words, times, getattr(found, "score", 0.0)))
            continue
        if words:
            check.numbers("confidences", found.confidences, (len(words),), least=0.0, most=1.0)
        checked.append(found._replace(words=words, times=times))
    if not checked:
        raise InputError(f"{name}: has no hypotheses")
    return checked


def _lines(kind: str, name: str, found: Transcript | Hypothesis, duration: float) -> Iterable[str]:
    spans = list(zip(found.words, found.times.round(7).tolist(), strict=True))
    if kind == ".textgrid":
        end = max([duration, *(span[1] for _, span in spans)]) or 1.0
        return text_grid(end, {name: [(word, a, b) for word, (a, b) in spans]})
    own = [f"{a * TICKS:.0f} {b * TICKS:.0f} {quoted(word)}" for word, (a, b) in spans]
    return [quoted(f"*/{name}.lab"), *own, "."] if kind == ".mlf" else own


def _timed_words(name: str, found: Transcript | Hypothesis) -> Iterator[Word]:
    for k, (start, end) in enumerate(found.times.round(7).tolist()):
        sure = float(found.confidences[k]) if isinstance(found, Hypothesis) else None
        yield name, found.words[k], start, end, sure
