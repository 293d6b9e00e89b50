"""What a method must provide: a filter from spectra to F0, with a fixed delay."""

from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from robustjit._core import Indices, Matrix, Singles, Vector, Votes

Spectra: TypeAlias = NDArray[np.complex64]
Memory = TypeVar("Memory")

_FFT_ROWS = 16  # the most that an FFT library transforms side by side


class Grid(NamedTuple):
    """F0 is sought from `fmin` to `fmax` Hz, every `hop` seconds."""

    sample_rate: int
    fmin: float
    fmax: float
    hop: float


class Accumulator(NamedTuple):
    """One frame's `votes` (S, Q) for the lines with `slopes` (S,) through `f0` (Q,) in Hz."""

    votes: Matrix
    slopes: Vector
    f0: Vector
    slope_unit: str


class Tracker(Protocol[Memory]):
    """A method made ready for one `Grid`. Before the audio and after it, it hears silence."""

    taper: Singles  # the window over a frame's samples
    size: int  # of the FFT
    lag: int  # frames by which the output trails the input
    width: int  # frames in the Hough transform's window

    def start(self) -> Memory: ...

    def advance(
        self, memory: Memory, spectra: Spectra, ranges: Vector
    ) -> tuple[Memory, Vector, Vector]:
        """From the FFT of `kernels.scaled_frames`, as many values of F0 and of confidence."""

    def accumulator(self, memory: Memory) -> Accumulator:
        """That of the last `width` frames."""


def fft_size(least: float) -> int:
    """A fast, even length."""
    return 2 * scipy.fft.next_fast_len(int(np.ceil(least / 2 - 1e-9)), real=True)


def hann(length: int) -> Vector:
    """The Hann window, sampled at the middles of `length` equal parts."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2


def whole_groups(rows: int) -> int:
    """The rows to give an FFT. One left over from its groups may be rounded differently from the
    rest, and then the result would depend on the chunking.
    """
    return rows + -rows % _FFT_ROWS


def line_votes(window: Votes, slopes: Indices, parts: int) -> Matrix:
    """Every line's votes (S, intercepts) in one `window` of rows, with `parts` to a column."""
    cells = (window.shape[1] - 1) * parts + 1
    fine = np.zeros((len(window), cells + 1))  # the last stands for anywhere off the image
    fine[:, :cells:parts] = window
    votes = np.zeros((len(slopes), cells))
    for x, row in enumerate(fine, -(len(window) // 2)):
        y = np.arange(cells) + x * slopes[:, None]
        votes += row[np.where((y >= 0) & (y < cells), y, cells)]
    return votes
