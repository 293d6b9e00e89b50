"""Aligned words and phones, as a TextGrid, CTM or JSON."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from robustjit._core import InputError, check
from robustjit.asr import AlignedPhone, AlignedWord, Alignment
from robustjit.asr._language.words import tokens
from robustjit.io._corpora.recording import Recording
from robustjit.io._files.access import PathLike, replacing
from robustjit.io._labels.ctm import ctm_lines
from robustjit.io._labels.text_grid import text_grid

KINDS = ".textgrid", ".ctm", ".json"


def alignment_format(path: PathLike) -> str:
    if (kind := Path(path).suffix.lower() or ".textgrid") not in KINDS:
        raise InputError(f"{path}: the name must end in .TextGrid, .ctm or .json")
    return kind


def write_alignments(
    path: PathLike, alignments: Mapping[str, Alignment], *, recordings: Iterable[Recording] = ()
) -> None:
    """Write alignments by ID as `.ctm` or `.json`, or just one as `.TextGrid`.

    A TextGrid has the tiers `words` and `phones`, and the point tier `unspoken` if it needs one.
    CTM has only the words that were spoken. JSON has everything. Given the `recordings`, CTM names
    the file that each is cut from, and counts from the start of that.
    """
    kind, lines = alignment_format(path), list[str]()
    check.instance("alignments", alignments, Mapping)
    for name in tokens("IDs", alignments):
        check.instance(f"alignments[{name}]", alignments[name], Alignment)
    if kind == ".json":
        described = {name: _described(each) for name, each in alignments.items()}
        lines.append(json.dumps(described, ensure_ascii=False, allow_nan=False, indent=1))
    elif kind == ".ctm":
        words = ((name, word) for name, each in alignments.items() for word in each.words)
        lines += ctm_lines(((name, *word[:4]) for name, word in words if word.spoken), recordings)
    elif len(alignments) == 1:
        lines += _text_grid(*alignments.values())
    else:
        raise InputError(f"{path}: holds one recording, not {len(alignments)}: write .ctm or .json")
    with replacing(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)


def _text_grid(alignment: Alignment) -> Iterator[str]:
    unspoken: dict[float, list[str]] = {}
    for word in alignment.words:
        if not word.spoken:
            unspoken.setdefault(round(word.start, 7), []).append(word.text)
    marks = {time: " ".join(words) for time, words in unspoken.items()}
    tiers = {
        "words": [word[:3] for word in alignment.words if word.spoken],
        "phones": [phone[:3] for word in alignment.words for phone in word.phones],
    }
    return text_grid(alignment.duration, tiers, {"unspoken": marks} if marks else None)


def _described(alignment: Alignment) -> dict[str, object]:
    def rounded(values: Iterable[float]) -> list[float]:
        return [round(value, 4) for value in values]

    def timed(x: AlignedWord | AlignedPhone) -> dict[str, object]:
        return dict(zip(AlignedPhone._fields, [x.text, *rounded(x[1:4])], strict=True))

    return {
        "duration": alignment.duration,
        "confidence": round(alignment.confidence, 4),
        "matches": alignment.matches,
        "doubts": alignment.doubts,
        "skipped": [*map(rounded, alignment.skipped)],
        "guessed": dict(alignment.guessed),
        "words": [
            timed(word) | {"spoken": word.spoken, "phones": [*map(timed, word.phones)]}
            for word in alignment.words
        ],
    }
