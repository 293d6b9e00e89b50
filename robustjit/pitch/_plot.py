"""A picture of a track, and of the accumulator behind one of its frames."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import check
from robustjit._core.audio import checked_in_place
from robustjit._core.figures import draw_spectrogram, new_figure
from robustjit.pitch._methods import Method
from robustjit.pitch._stream import Stream, Track, track
from robustjit.pitch._tracker import Accumulator

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WINDOW = 0.05  # seconds, enough to part a low voice's harmonics
_MARK = "tab:red"


def plot(
    samples: ArrayLike,
    sample_rate: int,
    method: Method = "auto",
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    hop: float = 0.01,
    time: float | None = None,
) -> "Figure":
    """A matplotlib figure of `track` over the spectrogram, and of the accumulator at `time`.

    By default that is the most confident frame's. It needs the `plot` extra.
    """
    figure, audio = new_figure(10, 7), checked_in_place(samples)
    stream = Stream(sample_rate, method, fmin=fmin, fmax=fmax, hop=hop)
    grid = stream._grid
    if time is not None:
        time = check.real("the time to plot", time, 0.0, len(audio) / grid.sample_rate)
    found = track(audio, sample_rate, method, fmin=fmin, fmax=fmax, hop=hop)
    frame = int(np.argmax(found.confidence if time is None else -abs(found.times - time)))

    above, below = figure.subplots(2, height_ratios=(3, 2))
    span = 0.0, len(audio) / grid.sample_rate
    draw_spectrogram(above, audio, grid.sample_rate, span, _WINDOW, 2 * grid.fmax)
    _draw_track(above, found, frame)
    _draw_accumulator(below, stream._accumulator(audio, frame), found, frame)
    return figure


def _draw_track(axes: "Axes", found: Track, frame: int) -> None:
    for shown, label, colour, size in (
        (found.voiced, "voiced", "tab:orange", 5),
        (~found.voiced, "unvoiced: best guess", "tab:blue", 2),
    ):
        points = found.times[shown], found.f0[shown]
        axes.plot(*points, ".", color=colour, markersize=size, label=label, rasterized=True)
    axes.axvline(found.times[frame], color=_MARK, linestyle="--", label="frame shown below")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, markerscale=2)


def _draw_accumulator(axes: "Axes", accumulator: Accumulator, found: Track, frame: int) -> None:
    votes, slopes, f0, slope_unit = accumulator
    if len(slopes) > 1 and len(f0) > 1:
        mesh = axes.pcolormesh(f0, slopes, votes, shading="nearest", rasterized=True)
        axes.figure.colorbar(mesh, cax=axes.inset_axes((1.01, 0, 0.015, 1)), label="votes")
        axes.set_ylabel(f"slope ({slope_unit})")
    else:
        axes.plot(f0, votes.max(axis=0), ".-")
        axes.set_ylabel("votes")
    axes.axvline(found.f0[frame], ymax=0.12, color=_MARK, linewidth=3)  # short, to hide no peak
    axes.tick_params(which="both", length=3, pad=3)
    title = f"Accumulator at {found.times[frame]:.3f} s, where F0 is {found.f0[frame]:.1f} Hz"
    axes.set(xlabel="F0 (Hz)", xscale="log", title=title)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("{x:g}")
