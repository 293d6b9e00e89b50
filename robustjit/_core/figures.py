"""matplotlib, which is optional."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from robustjit._core.audio import checked_samples
from robustjit._core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 3000  # of a spectrogram at most, however long the audio
_DECIBELS = 60


def new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise InputError(
            'plotting needs matplotlib: run pip install ".[plot]" in the robustjit checkout'
        ) from error
    return Figure((width, height), layout="constrained")


def draw_spectrogram(
    axes: "Axes",
    audio: NDArray[Any],
    rate: int,
    span: tuple[float, float],
    window: float,
    top_hz: float,
) -> None:
    """The `span` and the Hann `window` are in seconds."""
    length, (start, end) = round(window * rate), span
    middles = rate * np.linspace(start, end, min(_COLUMNS, 2 + int(400 * (end - start))))
    offsets, taper = np.arange(length) - length // 2, np.hanning(length + 2)[1:-1]
    bins = round(min(top_hz, rate / 2) * 4 * length / rate)

    def spectrum(middle: float) -> NDArray[Any]:
        frame = checked_samples(audio[np.clip(int(middle) + offsets, 0, len(audio) - 1)])
        return abs(scipy.fft.rfft((frame - frame.mean()) * taper, 4 * length)[:bins])

    levels = 20 * np.log10(np.array([spectrum(middle) for middle in middles]).T + 1e-100)
    top = max(levels.max(), _DECIBELS - 2000.0)  # so that digital silence is white
    extent = start, end, 0, bins * rate / (4 * length)
    image = axes.imshow(levels, "Greys", aspect="auto", origin="lower", extent=extent)
    image.set_clim(top - _DECIBELS, top)
    axes.set(xlabel="time (s)", ylabel="frequency (Hz)", xlim=extent[:2], ylim=extent[2:])
