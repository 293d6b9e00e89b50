"""Results on standard output; progress, warnings and errors on standard error."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import typer

from robustjit._core import InputError, InputWarning
from robustjit.asr import WordErrors

SOME_LEFT_OUT = 3


def note(message: str) -> None:
    print(message, file=sys.stderr)


def guessed(word: str, units: Sequence[str]) -> None:
    note(f"guessed: {word} {' '.join(units)}")


def show_warnings_once() -> None:
    shown = set()

    def show(message: Warning | str, *details: object, **more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            note(f"warning: {message}")

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show


@contextmanager
def progress() -> Iterator[Callable[[str], Callable[[int, int], None]]]:
    """Bars on a terminal. Given a title, it gives a function of the steps done and their total."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda title: lambda done, total: None
        return
    from rich.console import Console  # a run that draws nothing is spared the import
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bars:

        def bar(title: str) -> Callable[[int, int], None]:
            task = bars.add_task(title, total=None)
            return lambda done, total: bars.update(task, completed=done, total=total)

        yield bar


@contextmanager
def carrying_on(total: int) -> Iterator[Callable[[InputError], None]]:
    """A function that reports one bad recording of `total`. The exit code then says so."""
    errors = []

    def report(error: InputError) -> None:
        errors.append(error)
        note(f"error: {error}")

    yield report
    if errors:
        note(f"{len(errors)} of {total} recordings left out")
        raise typer.Exit(SOME_LEFT_OUT if len(errors) < total else 1)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """The first `labels` columns hold names, and the others numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, title in enumerate(header):
        table.add_column(
            Text(title), justify="left" if column < labels else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, a name with brackets is not taken for markup
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def percent_interval(errors: WordErrors) -> str:
    low, high = errors.interval()
    return f"{100 * low:.1f} to {100 * high:.1f}"
