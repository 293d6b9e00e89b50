"""Timings as a table, as JSON and as the README's figure."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.timing import duration
from robustjit._core.figures import new_figure
from robustjit.io._files.access import replacing
from robustjit.io._reports.figures import save_figure

_PICTURED = {
    ("forward, 64 states", "hmmlearn scaling"),
    ("forward, 64 states", "hmmlearn log"),
    ("forward, 64 states", "dynamax"),
    ("viterbi, 64 states", "hmmlearn"),
    ("viterbi, 64 states", "dynamax"),
    ("mixture scores, 523 x 4 x 39", "hmmlearn"),
    ("Baum-Welch, 32 x 8 x 39, 5,000 frames", "hmmlearn scaling"),
    ("mfcc, a minute", "librosa"),
    ("mfcc, a minute", "kaldi-native-fbank"),
    ("pitch by auto, FDA", "Praat"),
    ("enhance, a minute", "noisereduce, given the noise"),
}


class Timing(NamedTuple):
    group: str
    job: str
    ours: float  # seconds, or bytes in the group "memory"
    rival: str
    theirs: float
    target: float | None

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def show(timings: Iterable[Timing], earlier: Sequence[Timing] = ()) -> None:
    """A row for each job. It compares ratios with `earlier` ones, since times vary so much."""
    before = {(each.job, each.rival): each.ratio for each in earlier}
    jobs: dict[str, list[Timing]] = {}
    for timing in timings:
        jobs.setdefault(timing.job, []).append(timing)
    table = Table("job", "ours", "the other's over ours (target)", box=box.MARKDOWN)
    for job, own in jobs.items():
        ours = f"{own[0].ours / 1e6:.2f} MB" if own[0].group == "memory" else duration(own[0].ours)
        table.add_row(job, ours, "; ".join(_cell(each, before) for each in own))
    Console(width=250).print(table)


def _cell(timing: Timing, before: Mapping[tuple[str, str], float]) -> str:
    text = f"{timing.rival} {timing.ratio:.3g}x"
    if timing.target:
        text += f" ({timing.target:.3g}{', MISSED' * (timing.ratio < timing.target)})"
    if old := before.get((timing.job, timing.rival)):
        text += f" {timing.ratio / old - 1:+.0%}"
    return text


def save(path: Path, setting: Mapping[str, str], timings: Iterable[Timing]) -> None:
    content = {"setting": setting, "timings": [timing._asdict() for timing in timings]}
    with replacing(path) as file:
        file.write(json.dumps(content, indent=1).encode())


def load(path: Path) -> list[Timing]:
    try:
        return [Timing(**entry) for entry in json.loads(path.read_bytes())["timings"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(f"{path}: is not a file from --json: {error}") from error


def draw(path: Path, timings: Iterable[Timing]) -> None:
    shown = [each for each in timings if (each.job, each.rival) in _PICTURED][::-1]
    figure = new_figure(7.5, 1.0 + 0.28 * len(shown))
    axes = figure.add_subplot(xscale="log", xlabel="times as fast, on one thread")
    labels = [f"{each.job.split(',')[0]} / {each.rival.split(',')[0]}" for each in shown]
    bars = axes.barh(labels, [each.ratio - 1 for each in shown], left=1)
    axes.bar_label(bars, [f"{each.ratio:.1f}" for each in shown], padding=3)
    axes.set_xticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
    axes.spines[["top", "right"]].set_visible(False)
    save_figure(path, figure)
