"""The rows of `evaluate`: on the terminal, in a file, and as a plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustjit._core.figures import new_figure
from robustjit.asr import WordErrors
from robustjit.cli._shared import console
from robustjit.io._reports.figures import save_figure
from robustjit.io._reports.tables import Cell, write_table

_HEADER = "method", "noise", "SNR dB", "WER %", "95% interval", "sub", "del", "ins"


class Row(NamedTuple):
    method: str
    noise: str
    snr: float | None  # None for clean speech
    errors: WordErrors


def show(rows: Sequence[Row]) -> None:
    def cells(row: Row) -> list[str]:
        method, noise, snr, errors = row
        rate, interval = f"{100 * errors.rate:.1f}", console.percent_interval(errors)
        counts = errors.substitutions, errors.deletions, errors.insertions
        return [method, noise, "" if snr is None else f"{snr:g}", rate, interval, *map(str, counts)]

    console.print_table(_HEADER, map(cells, rows), labels=2)


def save(path: Path, rows: Sequence[Row]) -> None:
    def record(row: Row) -> dict[str, Cell]:
        rates = (round(100 * rate, 4) for rate in (row.errors.rate, *row.errors.interval()))
        counts = "words", "substitutions", "deletions", "insertions"
        return {
            **{"method": row.method, "noise": row.noise, "snr": row.snr},
            **dict(zip(("wer", "wer_low", "wer_high"), rates, strict=True)),
            **{name: getattr(row.errors, name) for name in counts},
        }

    write_table(path, [record(row) for row in rows])


def plot(path: Path, rows: Sequence[Row]) -> None:
    """A curve for each method. At each SNR it takes the last row, which is the mean if any is."""
    points: dict[str, dict[float | None, WordErrors]] = {}
    for row in rows:
        points.setdefault(row.method, {})[row.snr] = row.errors
    snrs = sorted({row.snr for row in rows if row.snr is not None})
    clean = snrs[-1] + max(np.diff(snrs), default=5.0)
    figure = new_figure(6.4, 4.2)
    axes = figure.add_subplot()
    for number, (method, errors) in enumerate(points.items()):
        for levels, places in (snrs, snrs), ([None], [clean]):
            rates = np.array([100 * errors[level].rate for level in levels])
            bounds = np.array([errors[level].interval() for level in levels]).T * 100
            label = method if levels is snrs else None
            axes.errorbar(
                places,
                rates,
                abs(bounds - rates),
                fmt="o-",
                color=f"C{number}",
                capsize=3,
                label=label,
            )
    axes.set_xticks([*snrs, clean], [*(f"{snr:g}" for snr in snrs), "clean"])
    axes.set(xlabel="SNR, dB", ylabel="word error rate in %, with 95% intervals", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(path, figure)
