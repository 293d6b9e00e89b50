"""Tables of results, as CSV or JSON."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from robustjit._core import InputError
from robustjit.io._files.access import PathLike, replacing

Cell: TypeAlias = str | int | float | None

_FORMULA = tuple("=+-@\t\r")  # a spreadsheet runs a cell that starts with one of these


def table_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower()
    if kind not in (".csv", ".json"):
        raise InputError(f"{path}: a table's name must end in .csv or .json")
    return kind


def write_table(path: PathLike, rows: Sequence[Mapping[str, Cell]]) -> None:
    text = io.StringIO()
    if table_format(path) == ".json":
        print(json.dumps(rows, indent=2, ensure_ascii=False), file=text)
    else:
        csv.writer(text).writerows([rows[0], *(map(_inert, row.values()) for row in rows)])
    with replacing(path) as file:
        file.write(text.getvalue().encode(errors="backslashreplace"))


def _inert(cell: Cell) -> Cell:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA) else cell
