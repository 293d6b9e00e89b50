"""The Hough transform of a sequence of cepstra, as published.

Yasui, Shinoda, Furui and Iwano, Acoustical Society of Japan, spring 2009.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy.special import expit

from robustjit import kernels
from robustjit._core import Indices, InputError, Singles, Vector, Votes, check
from robustjit.pitch._tracker import Accumulator, Grid, Spectra, fft_size, line_votes, whole_groups

_RATE = 16_000  # quefrencies count samples at this rate
_WINDOW = 0.032  # seconds, or two of the longest periods if that is more
_FLOOR = 1e-10  # of a frame's strongest bin
_UNIT = 2**15  # votes to a cepstral value of 1. None passes 46, so 101 x 8 of them fit int32.
_BLOCK = 512  # rows searched at once, few enough to stay in cache
_HELD = 8  # bins whose mean level stands in for those above half the sample rate


class Lines(NamedTuple):
    """Each frame's best line (T,): at x frames from it, the column is intercept + x slope."""

    intercept: Vector
    slope: Vector
    votes: Vector


@dataclass(frozen=True, kw_only=True)
class Hough:
    """The settings of `hough`, by default the published ones. Quefrencies are in 1/16000 s."""

    width: int = 9  # frames in the window, an odd number
    max_slope: float = 20.0  # quefrencies a frame, either way
    slope_step: float = 0.5  # a multiple of `intercept_step`
    intercept_step: float = 0.5  # or a whole number of quefrencies, which then vote as one
    rolling: bool = True  # if not, each window is summed afresh, with the same result

    _RANGE: ClassVar = _RATE / 256, _RATE / 30

    def __post_init__(self) -> None:
        width = check.integer("width", self.width, 1, 101)
        if width % 2 == 0:
            raise InputError(f"width must be odd, to have a middle frame; got {width}")
        intercept_step = check.real("intercept_step", self.intercept_step, 0.5, 8)
        if intercept_step != 0.5 and not intercept_step.is_integer():
            raise InputError(f"intercept_step must be 0.5 or whole, got {intercept_step:g}")
        slope_step = check.real("slope_step", self.slope_step, 0.5, 256)
        if slope_step % intercept_step:
            raise InputError(
                f"slope_step must be a multiple of intercept_step, {intercept_step:g}, "
                f"so that a line stays on the grid from frame to frame; got {slope_step:g}"
            )
        check.set_frozen_fields(
            self,
            width=width,
            max_slope=check.real("max_slope", self.max_slope, 0, 256),
            slope_step=slope_step,
            intercept_step=intercept_step,
            rolling=bool(self.rolling),
        )

    def lines(self, cepstra: ArrayLike) -> Lines:
        """The best line around each row of your own `cepstra` (T, Q), with zeros beyond the ends.

        Values are rounded to about 2^-30 of the largest sum possible. The flatter line wins a tie.

        >>> Hough(width=3).lines(np.eye(5)).slope
        array([1., 1., 1., 1., 1.])
        """
        values = check.numbers("cepstra", cepstra, ("T", "Q"))
        most = max(values.max(), -values.min(), 1e-200) * self.width * self._binned
        unit, half = 2.0 ** (30 - math.ceil(math.log2(most))), self.width // 2
        image = np.pad(self._image(np.rint(unit * values).astype(np.int32)), ((half, half), (0, 0)))
        blocks = (image[t : t + _BLOCK + 2 * half] for t in range(0, len(values), _BLOCK))
        intercept, slope, votes = np.hstack([self._search(block) for block in blocks])
        return Lines(np.minimum(intercept, values.shape[1] - 1), slope, votes / unit)

    @property
    def _binned(self) -> int:
        """Quefrencies to a column of the image."""
        return math.ceil(self.intercept_step)

    @cached_property
    def _slopes(self) -> Indices:
        """In half columns, the flattest first."""
        steps = int(self.max_slope / self.slope_step)
        order = np.array(sorted(range(-steps, steps + 1), key=abs), np.int64)
        return check.read_only(order * round(2 * self.slope_step / self._binned))

    def _image(self, votes: Votes) -> Votes:
        if self._binned == 1:
            return votes
        image = votes[:, :: self._binned].copy()
        for offset in range(1, self._binned):
            part = votes[:, offset :: self._binned]
            image[:, : part.shape[1]] += part
        return image

    def _quefrency(self, half_columns: Indices) -> Vector:
        return (half_columns * self._binned + self._binned - 1) / 2

    def _search(self, image: Votes) -> Lines:
        transform = kernels.rolling_hough if self.rolling else kernels.full_hough
        votes, slopes, intercepts = transform(image, self._slopes, self.width)
        return Lines(self._quefrency(intercepts), slopes * self._binned / 2, votes.astype(float))

    def _prepare(self, grid: Grid) -> "_CepstralTracker":
        return _CepstralTracker(self, grid)


class _CepstralTracker:
    """Its memory is the last `width` rows of the image.

    No audio is resampled: the bins up to 8 kHz of a frame at any rate are those of the frame at
    16 kHz, or near enough that `rate` makes up the difference.
    """

    def __init__(self, settings: Hough, grid: Grid) -> None:
        self.settings, self.width, self.lag = settings, settings.width, settings.width // 2
        points = fft_size(_RATE * max(_WINDOW, 2 / grid.fmin))
        length = round(grid.sample_rate * points / _RATE)
        self.taper: Singles = check.read_only(np.hamming(length).astype(np.float32))
        self.size, self.bins = fft_size(length), points // 2 + 1
        self.rate = grid.sample_rate * points / self.size
        self.heard_bins = min(self.bins, self.size // 2 + 1)

        self.first = math.floor(self.rate / grid.fmax + 1e-6)
        d = np.arange(self.first, min(self.bins, math.ceil(self.rate / grid.fmin - 1e-6) + 1))
        weights = 0.6 + 0.4 * np.sin(np.clip((d - 30) / 110, 0, 1) * np.pi / 2)
        # The root gives noise as many votes in a narrow band as in the whole, for voicing's sake.
        scale = _UNIT / points * math.sqrt(self.bins / self.heard_bins)
        self.weights = (scale * weights).astype(np.float32)

    def start(self) -> Votes:
        return self.settings._image(np.zeros((self.width, len(self.weights)), np.int32))

    def advance(
        self, memory: Votes, spectra: Spectra, ranges: Vector
    ) -> tuple[Votes, Vector, Vector]:
        image = np.concatenate([memory[1:], self.settings._image(self._votes(spectra))])
        intercept, _, votes = self.settings._search(image)
        confidence = self._confidence(votes / _UNIT)
        return image[-self.width :].copy(), self.rate / (self.first + intercept), confidence

    def accumulator(self, memory: Votes) -> Accumulator:
        settings, slopes = self.settings, np.sort(self.settings._slopes)
        votes, stride = line_votes(memory, slopes, 2), 1 if settings.intercept_step < 1 else 2
        f0 = self.rate / (self.first + settings._quefrency(np.arange(votes.shape[1])))
        in_units, unit = slopes * settings._binned / 2, "quefrencies a frame"
        return Accumulator(votes[:, ::stride] / _UNIT, in_units, f0[::stride], unit)

    def _votes(self, spectra: Spectra) -> Votes:
        """The weighted real cepstrum of the log power."""
        power, _ = kernels.floored_power(spectra, self.heard_bins, _FLOOR)
        logs = np.zeros((whole_groups(len(power)), self.bins), np.float32)
        heard = np.log(power, out=logs[: len(power), : self.heard_bins])
        if self.bins > self.heard_bins:
            logs[: len(power), self.heard_bins :] = heard[:, -_HELD:].mean(axis=1, keepdims=True)
        cepstra = scipy.fft.dct(logs, type=1, overwrite_x=True)[: len(spectra)]
        weighted = cepstra[:, self.first : self.first + len(self.weights)] * self.weights
        return np.asarray(np.rint(weighted, out=weighted), np.int32)

    def _confidence(self, votes: Vector) -> Vector:
        """The paper decides no voicing. This is fitted to speech, clean and at 10 dB."""
        threshold = 0.085 + 0.115 / math.sqrt(self.width)
        return np.asarray(expit(40 * (votes / self.width - threshold)))
