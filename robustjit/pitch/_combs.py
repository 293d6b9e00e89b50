"""The image that `auto` searches: how well each spectrum fits a comb of harmonics at each F0."""

import math
from typing import NamedTuple

import numpy as np

from robustjit._core import Matrix, Singles, Vector, Votes, check
from robustjit.kernels._pitch.voting import frame_votes
from robustjit.pitch._tracker import Grid, Spectra

CELLS_AN_OCTAVE = 48

_BAND = 3200.0  # Hz heard, or 2.5 times the highest F0 if that is more
_CORNER = 900.0  # Hz at which a bin's weight has halved, or half the highest F0 if that is more
_RUMBLE = 30.0  # Hz at which it has halved again, downwards
_SHARPNESS = 1.7  # of a comb's teeth
# A window blurs close harmonics, so low combs are raised by this power of their period. Beyond
# so many periods a window nothing blurs, and the tilt turns round, or a subharmonic would win.
_TILT, _TURN = 0.06, 25.0


class Background(NamedTuple):
    """What has been learnt from the `frames` so far that were not digital silence."""

    frames: int
    noise: Vector  # log power (bins,)
    loudest: float  # the most of log power + decay x frame number


class Combs:
    def __init__(self, grid: Grid, size: int, length: int) -> None:
        spacing, self.hop = grid.sample_rate / size, grid.hop
        self.bins = min(size // 2, round(max(_BAND, 2.5 * grid.fmax) / spacing))
        hz = spacing * np.arange(self.bins)
        corner = max(_CORNER, grid.fmax / 2)
        self.weights = hz**2 / (hz**2 + _RUMBLE**2) / (1 + (hz / corner) ** 2)

        cells = math.ceil(CELLS_AN_OCTAVE * math.log2(grid.fmax / grid.fmin)) + 1
        self.f0: Vector = grid.fmin * np.exp2(np.arange(cells) / CELLS_AN_OCTAVE)
        self.teeth: Singles = np.zeros((self.bins, -(-cells // 32) * 32), np.float32)
        periods = self.f0 * length / grid.sample_rate / _TURN
        tilt = ((periods + 1 / periods) / 3.3) ** _TILT  # about 1 for an ordinary voice
        combs = _comb(hz[:, None] / self.f0)
        flat = np.average(combs, axis=0, weights=self.weights)  # white noise should favour none
        self.teeth[:, :cells] = (combs - flat) * tilt
        check.read_only(self.teeth)

    def start(self) -> Background:
        return Background(0, np.zeros(self.bins), -np.inf)

    def vote(
        self, background: Background, spectra: Spectra, ranges: Vector
    ) -> tuple[Background, Votes]:
        """Each frame's votes (T, Q). Digital silence has none, and leaves `background` alone."""
        votes, *after = frame_votes(
            spectra, ranges, self.weights, self.teeth, self.hop, *background
        )
        return Background._make(after), votes[:, : len(self.f0)]


def _comb(harmonic: Matrix) -> Matrix:
    """Teeth at 1, 2, 3, ..., with zero mean and unit variance over a period."""

    def teeth(x: Matrix) -> Matrix:
        return np.exp(_SHARPNESS * np.cos(2 * np.pi * x))

    period = teeth(np.arange(64) / 64)
    comb = (teeth(harmonic) - period.mean()) / period.std()
    return np.asarray(np.where(harmonic < 0.5, 0.0, comb))
