"""The default method: a rolling Hough transform over harmonic combs, and a path through it."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import expit

from robustjit import kernels
from robustjit._core import Indices, Singles, Vector, Votes, check
from robustjit.kernels._pitch.peaks import path_peaks
from robustjit.kernels._pitch.voting import UNIT
from robustjit.pitch._combs import CELLS_AN_OCTAVE, Background, Combs
from robustjit.pitch._periods import PeriodRefiner
from robustjit.pitch._tracker import Accumulator, Grid, Spectra, fft_size, hann, line_votes

_WINDOW, _PERIODS = 0.040, 2.8  # seconds at least, and longest periods
_PADDING = 10 / 7  # the FFT's length over the window's

# Per 10 ms. Costs are in the combs' unit, so a clearly voiced frame is worth about 1.
_STEEPEST, _SLOPE_COST = 3, 0.005  # cells, and the cost of a line for each
_FARTHEST, _MOVE_COST = 8, 0.0012  # cells, and the cost of the path for each, squared
_JUMP_COST = 2.0


@dataclass(frozen=True, kw_only=True)
class Auto:
    """The settings of `auto`."""

    lookahead: float = 0.25  # seconds that the path search waits before it decides a frame

    _RANGE: ClassVar = 50.0, 600.0

    def __post_init__(self) -> None:
        check.set_frozen_fields(self, lookahead=check.real("lookahead", self.lookahead, 0.0, 2.0))

    def _prepare(self, grid: Grid) -> "_HarmonicTracker":
        return _HarmonicTracker(self, grid)


class _Memory(NamedTuple):
    """The noise so far, and the last rows of each stage."""

    background: Background
    image: Votes
    profile: Votes
    scores: Votes
    spectra: Spectra


class _HarmonicTracker:
    width = 3

    def __init__(self, settings: Auto, grid: Grid) -> None:
        length = 2 * round(grid.sample_rate * max(_WINDOW, _PERIODS / grid.fmin) / 2)
        self.taper: Singles = check.read_only((hann(length) / length).astype(np.float32))
        self.size = fft_size(_PADDING * length)
        self.combs = Combs(grid, self.size, length)
        self.periods = PeriodRefiner(grid, self.size, length, self.combs.bins)
        self.wait = round(settings.lookahead / grid.hop)
        self.lag, self.hop = self.wait + self.width // 2, grid.hop

        pace = grid.hop / 0.01
        steepest = math.ceil(_STEEPEST * pace)
        self.slopes: Indices = np.arange(-steepest, steepest + 1)
        self.slope_costs = np.rint(UNIT * _SLOPE_COST * abs(self.slopes) / pace).astype(np.int32)
        # The same audio gives fewer votes at a longer hop, so all costs shrink with them.
        moves = np.arange(math.ceil(_FARTHEST * pace) + 1) / pace
        costs = np.rint(UNIT * _MOVE_COST * moves**2).astype(np.int32)
        self.moves = costs, round(UNIT * _JUMP_COST / pace)

    def start(self) -> _Memory:
        cells = len(self.combs.f0)
        return _Memory(
            self.combs.start(),
            np.zeros((self.width, cells), np.int32),
            np.zeros((self.wait, cells), np.int32),
            np.zeros((self.wait + 1, cells), np.int32),
            np.zeros((self.lag, self.combs.bins), np.complex64),
        )

    def advance(
        self, memory: _Memory, spectra: Spectra, ranges: Vector
    ) -> tuple[_Memory, Vector, Vector]:
        count = len(ranges)
        background, votes = self.combs.vote(memory.background, spectra, ranges)
        image = np.concatenate([memory.image[1:], votes])
        profile = kernels.rolling_hough_profile(image, self.slopes, self.slope_costs, self.width)
        scores = kernels.contour_scores(profile, memory.scores[-1], *self.moves)

        # Behind the rows held back, the first `count` of each are the frames to decide now.
        scores = np.concatenate([memory.scores[1:], scores])
        profile = np.concatenate([memory.profile, profile])
        spectra = np.concatenate([memory.spectra, spectra[:, : self.combs.bins]])

        cells = kernels.lagged_contour(scores, *self.moves, self.wait)
        places, peaks = path_peaks(profile, cells)
        coarse = self.combs.f0[0] * np.exp2(places / CELLS_AN_OCTAVE)
        f0, correlation, prominence = self.periods.refine(spectra[:count], coarse)
        image, scores = image[count - 1 :].copy(), scores[count - 1 :].copy()
        memory = _Memory(background, image, profile[count:].copy(), scores, spectra[count:].copy())
        return memory, f0, _voicing(peaks / UNIT, correlation, prominence)

    def accumulator(self, memory: _Memory) -> Accumulator:
        votes = line_votes(memory.image, self.slopes, 1) / UNIT
        slopes = self.slopes / (CELLS_AN_OCTAVE * self.hop)
        return Accumulator(votes, slopes, self.combs.f0, "octaves a second")


def _voicing(strength: Vector, correlation: Vector, prominence: Vector) -> Vector:
    """A logistic regression. docs/pitch.md says what it was fitted to."""
    periodicity = -np.log(1.02 - correlation)
    return np.asarray(expit(5.3 * strength + 1.1 * periodicity + 0.4 * prominence - 4.2))
