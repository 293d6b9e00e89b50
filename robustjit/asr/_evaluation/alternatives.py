"""The reading of a reference with choices in it that is nearest to a hypothesis."""

from collections.abc import Sequence
from itertools import groupby

from robustjit.asr._language.plain_words import Choice, first_choices, plain_words

Cell = tuple[int, tuple[str, ...]]  # the errors so far, and the reading that has them


def nearest_reading(items: Sequence[str | Choice], heard: Sequence[str]) -> tuple[str, ...]:
    if all(isinstance(item, str) for item in items):
        return plain_words(first_choices(items))
    return _advanced([(k, ()) for k in range(len(heard) + 1)], items, heard)[-1][1]


def _advanced(row: list[Cell], items: Sequence[str | Choice], heard: Sequence[str]) -> list[Cell]:
    """Levenshtein's recursion: `row[k]` is the best way to have heard the first k words."""
    for is_plain, run in groupby(items, lambda item: isinstance(item, str)):
        if not is_plain:
            for choice in run:
                rows = [_advanced(row, own, heard) for own in choice]
                row = [min(cells, key=lambda cell: cell[0]) for cells in zip(*rows, strict=True)]
            continue
        for word in plain_words(first_choices(list(run))):
            before, row = row, [(row[0][0] + 1, (*row[0][1], word))]
            for k, other in enumerate(heard):
                paired = before[k][0] + (word != other), (*before[k][1], word)
                deleted = before[k + 1][0] + 1, (*before[k + 1][1], word)
                row.append(min(paired, deleted, (row[k][0] + 1, row[k][1]), key=lambda x: x[0]))
    return row
