"""The image that `auto` searches: how well each spectrum fits a comb of harmonics at each F0."""

import math
from typing import NamedTuple

import numpy as np

from robustjit import kernels
from robustjit._core import Matrix, Singles, Vector, Votes, check
from robustjit.pitch._tracker import Grid, Spectra

CELLS_AN_OCTAVE = 48
UNIT = 2**16  # votes to a fit of 1

_BAND = 3200.0  # Hz heard, or 2.5 times the highest F0 if that is more
_CORNER = 900.0  # Hz at which a bin's weight has halved, or half the highest F0 if that is more
_RUMBLE = 30.0  # Hz at which it has halved again, downwards
_FLOOR = 1e-6  # of a frame's strongest bin
_POWER = 0.35  # compresses the spectrum, so that no one harmonic decides
_WHITENING = 0.4  # of the noise's log spectrum is taken off: all of it would erase a held note
_RISE, _FALL = 1.0, 5.0  # a second. Slow up and quick down, the estimate stays under the speech.
_SHARPNESS = 1.7  # of a comb's teeth
# A window blurs close harmonics, so low combs are raised by this power of their period. Beyond
# so many periods a window nothing blurs, and the tilt turns round, or a subharmonic would win.
_TILT, _TURN = 0.06, 25.0
_DECAY = 2.5  # nats a second by which the loudest level is forgotten
_LOUDNESS = 0.3  # the power of a frame's share of that level which scales its votes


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
        sounding = ranges > 0
        numbers = background.frames + np.cumsum(sounding)
        power, floors = kernels.floored_power(spectra, self.bins, _FLOOR)
        scales = np.log(floors) + 2 * np.log(np.where(sounding, ranges, 1.0))
        level = np.log((power * self.weights.astype(np.float32)).sum(axis=1)) + scales
        log_power = np.log(power, out=power) + scales[:, None]

        # Until its own pace is quicker, the estimate of the noise is the mean of all frames.
        mean = 1 / np.maximum(numbers, 1)
        rises, falls = (sounding * np.maximum(mean, pace * self.hop) for pace in (_RISE, _FALL))
        noise = kernels.follow(log_power, background.noise, rises, falls)

        faded = _DECAY * self.hop * numbers
        loudest = np.maximum.accumulate(np.where(sounding, level + faded, -np.inf))
        loudest = np.maximum(loudest, background.loudest)
        loudness = np.exp(_LOUDNESS * np.where(sounding, level + faded - loudest, -np.inf))

        whitened = kernels.whitened_spectra(log_power, noise, _POWER, _WHITENING, self.weights)
        votes = kernels.comb_votes(whitened, self.teeth, UNIT * loudness)[:, : len(self.f0)]
        return Background(int(numbers[-1]), noise[-1].copy(), loudest[-1]), votes


def _comb(harmonic: Matrix) -> Matrix:
    """Teeth at 1, 2, 3, ..., with zero mean and unit variance over a period."""

    def teeth(x: Matrix) -> Matrix:
        return np.exp(_SHARPNESS * np.cos(2 * np.pi * x))

    period = teeth(np.arange(64) / 64)
    comb = (teeth(harmonic) - period.mean()) / period.std()
    return np.asarray(np.where(harmonic < 0.5, 0.0, comb))
