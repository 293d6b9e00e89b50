"""A picture of a track, and of the accumulator behind one of its frames."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from robustjit._core import check
from robustjit._core.audio import checked_in_place, checked_samples
from robustjit._core.figures import new_figure
from robustjit.pitch._methods import Method
from robustjit.pitch._stream import Stream, Track, track
from robustjit.pitch._tracker import Accumulator, Grid, hann

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 1500  # of the spectrogram at most, however long the audio
_WINDOW = 0.05  # seconds, enough to part a low voice's harmonics
_DECIBELS = 60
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
    _draw_spectrogram(above, audio, grid)
    _draw_track(above, found, frame)
    _draw_accumulator(below, stream._accumulator(audio, frame), found, frame)
    return figure


def _draw_spectrogram(axes: "Axes", audio: NDArray[Any], grid: Grid) -> None:
    rate, length = grid.sample_rate, round(_WINDOW * grid.sample_rate)
    middles = np.linspace(0, len(audio), min(_COLUMNS, 2 + 200 * len(audio) // rate))
    offsets, taper = np.arange(length) - length // 2, hann(length)
    bins = round(min(2 * grid.fmax, rate / 2) * 4 * length / rate)

    def spectrum(middle: float) -> NDArray[Any]:
        frame = checked_samples(audio[np.clip(int(middle) + offsets, 0, len(audio) - 1)])
        return abs(scipy.fft.rfft((frame - frame.mean()) * taper, 4 * length)[:bins])

    levels = 20 * np.log10(np.array([spectrum(middle) for middle in middles]).T + 1e-100)
    top = max(levels.max(), _DECIBELS - 2000.0)  # so that digital silence is white
    extent = 0, len(audio) / rate, 0, bins * rate / (4 * length)
    image = axes.imshow(levels, "Greys", aspect="auto", origin="lower", extent=extent)
    image.set_clim(top - _DECIBELS, top)
    axes.set(xlabel="time (s)", ylabel="frequency (Hz)", xlim=extent[:2], ylim=extent[2:])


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
