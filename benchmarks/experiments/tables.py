"""The command line of a benchmark that prints tables from the real recordings."""

import argparse
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.timing import one_thread
from robustjit.asr import WordErrors

Rows: TypeAlias = Iterator[Sequence[object]]  # the header first
Shared = TypeVar("Shared")


def with_interval(errors: WordErrors) -> str:
    low, high = errors.interval()
    return f"{100 * errors.rate:.1f} ({100 * low:.1f} to {100 * high:.1f})"


def main(
    module: str,
    description: str | None,
    tables: Mapping[str, Callable[[Shared], Rows]],
    prepare: Callable[[Path], Shared],
    *options: argparse.ArgumentParser,
) -> None:
    parser = argparse.ArgumentParser(
        f"python -m benchmarks.experiments.{module}", description=description, parents=options
    )
    parser.add_argument("--table", action="append", choices=tables, help="by default, all")
    names = parser.parse_args().table or tables
    if not (folder := os.environ.get("ROBUSTJIT_DATA")):
        raise SystemExit("set ROBUSTJIT_DATA to the folder that docs/figures.md describes")
    with one_thread():
        shared = prepare(Path(folder))
        for name in names:
            header, *rows = tables[name](shared)
            table = Table(*map(str, header), box=box.MARKDOWN)
            for row in rows:
                table.add_row(*(f"{x:.2f}" if isinstance(x, float) else str(x) for x in row))
            Console(width=180).print(table)
