"""A row of a manifest, be it a table or JSON."""

from collections.abc import Sequence
from typing import NamedTuple

from robustjit.io._corpora.columns import Columns

MAX_BYTES = 2**32  # of a manifest


class Row(NamedTuple):
    """Its cells as text. `text` is None if it has no such cell."""

    number: int  # of its line
    columns: Columns
    id: str
    path: str
    text: str | None
    speaker: str
    channel: str
    times: tuple[str, ...]  # the start, the end and the length

    @classmethod
    def of(cls, number: int, columns: Columns, cells: Sequence[str]) -> "Row":
        given = {role: cells[k] for role, k in columns.places.items() if k < len(cells)}
        cell = given.get
        times = cell("start", ""), cell("end", ""), cell("length", "")
        name, path, speaker = cell("id", ""), cell("path", ""), cell("speaker", "")
        return cls(number, columns, name, path, cell("text"), speaker, cell("channel", ""), times)
