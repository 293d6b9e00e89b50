"""The settings that turn audio into features. A model carries its own."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import InputError, Matrix, Reals, Vector, check
from robustjit._core.audio import checked_rate, float32_view, resample
from robustjit.frontend import _filters, _trajectories
from robustjit.frontend._analysis import Analysis, lpc_analysis, mel_analysis
from robustjit.frontend._dialects import DIALECTS, DialectName, Native
from robustjit.frontend._framing import Framing
from robustjit.frontend._pitch import pitch_features

_BLOCK = 2**21  # bytes of frames transformed at once, few enough to stay in cache


@dataclass(frozen=True)
class FrontEnd:
    """How to compute features. Audio at another rate is resampled first.

    >>> FrontEnd(8000, cepstrum="lpc", coefficients=17).features(np.zeros(16000), 16000).shape
    (98, 51)
    """

    sample_rate: int = 16_000
    _: KW_ONLY
    cepstrum: Literal["mfcc", "lpc"] = "mfcc"
    coefficients: int = 13  # c0 included
    bands: int = 26  # mel bands; for LPC, the points at which composition reads the spectrum
    lpc_order: int = 16
    low_hz: float = 64.0  # the mel bands' range, by default up to half the sample rate
    high_hz: float | None = None
    window: float = 0.025  # seconds, Hamming
    hop: float = 0.010  # seconds
    preemphasis: float = 0.97
    lifter: int = 22  # 0 for none
    deltas: int = 2  # orders of slopes appended: 1 for deltas, 2 for accelerations too
    normalization: Literal["none", "mean", "mean-variance"] = "none"  # over each utterance
    pitch: Literal["none", "auto", "hough"] = "none"  # the tracker for two F0 features at the end
    dialect: DialectName = "native"  # whose window, scale and floor

    @classmethod
    def htk(cls, sample_rate: int = 16_000) -> Self:
        """HCopy's `MFCC_D_A_0` with c0 first: 26 channels from 80 Hz to 15/32 of the rate."""
        window, hop = _whole_samples(sample_rate)
        top = sample_rate * 15 / 32
        return cls(sample_rate, low_hz=80.0, high_hz=top, window=window, hop=hop, dialect="htk")

    @classmethod
    def kaldi(cls, sample_rate: int = 16_000) -> Self:
        """Kaldi's 13 MFCC with `--dither=0 --use-energy=false`."""
        window, hop = _whole_samples(sample_rate)
        return cls(
            sample_rate, bands=23, low_hz=20.0, window=window, hop=hop, deltas=0, dialect="kaldi"
        )

    def __post_init__(self) -> None:
        check.one_of("cepstrum", self.cepstrum, ("mfcc", "lpc"))
        check.one_of("normalization", self.normalization, ("none", "mean", "mean-variance"))
        check.one_of("pitch", self.pitch, ("none", "auto", "hough"))
        check.one_of("dialect", self.dialect, DIALECTS)
        if self.dialect != "native" and self.cepstrum != "mfcc":
            raise InputError(f"the {self.dialect} dialect is one of MFCC, not of LPC cepstra")
        framing = Framing.checked(self.sample_rate, self.window, self.hop)
        rate, bands = framing.sample_rate, check.integer("bands", self.bands, 1, 256)
        check.set_frozen_fields(
            self,
            sample_rate=rate,
            bands=bands,
            coefficients=check.integer("coefficients", self.coefficients, 1, bands),
            lpc_order=check.integer("lpc_order", self.lpc_order, 1, 128),
            low_hz=check.real("low_hz", self.low_hz, 0.0, rate / 2),
            window=framing.window,
            hop=framing.hop,
            preemphasis=check.real("preemphasis", self.preemphasis, 0.0, 1.0),
            lifter=check.integer("lifter", self.lifter, 0, 1000),
            deltas=check.integer("deltas", self.deltas, 0, 3),
        )
        if self.high_hz is not None:
            check.set_frozen_fields(self, high_hz=check.real("high_hz", self.high_hz, 1, rate / 2))
        if 0 < self.lifter < self.coefficients - 1:
            raise InputError(
                f"lifter must be 0 or at least {self.coefficients - 1} for {self.coefficients} "
                f"coefficients, got {self.lifter}"
            )
        _ = self._analysis  # which shows whether the bands fit the FFT

    @property
    def dimensions(self) -> int:
        """The length D of a feature vector: the cepstrum, each order of its slopes, then F0's."""
        return spectral_dimensions(self) + 2 * (self.pitch != "none")

    @cached_property
    def to_spectrum(self) -> Matrix:
        """F (bands, coefficients), from a cepstrum to a log power spectrum."""
        twice = np.where(np.arange(self.coefficients) == 0, 1.0, 2.0)
        scale = self._dialect.scales(twice, self.bands) if self.cepstrum == "mfcc" else twice
        cosines = _filters.cosines(self.bands, self.coefficients)
        return check.read_only(cosines * scale / self._lifter)

    @cached_property
    def to_cepstrum(self) -> Matrix:
        """F+ (coefficients, bands), the way back. F's columns are orthogonal."""
        inverse: Matrix = self.to_spectrum / (self.to_spectrum**2).sum(axis=0)
        return check.read_only(inverse.T.copy())

    def features(self, samples: ArrayLike, sample_rate: int) -> Matrix:
        """Features (T, D), one for each whole window."""
        features = features_from_cepstra(self, self._audio_cepstra(samples, sample_rate))
        return self.append_pitch(features, samples, sample_rate)

    def power_spectra(self, samples: ArrayLike, sample_rate: int) -> Matrix:
        """|FFT|^2 (T, bins) of each whole window."""
        audio, frames = self._framed(samples, sample_rate)
        check.cells("the power spectra", frames, self._analysis.bins)
        return _gathered(self._power_blocks(audio, frames), frames, self._analysis.bins)

    def cepstra(self, power: ArrayLike) -> Matrix:
        """Static cepstra (T, coefficients) of power spectra (T, bins), never normalised."""
        power = check.numbers("power", power, ("T", self._analysis.bins), least=0.0)
        return self._cepstra(self._dialect.energies(power, self._analysis.filters))

    def features_from_spectra(self, power: ArrayLike) -> Matrix:
        """Features of power spectra (T, bins), which you may have changed: all but F0's."""
        return features_from_cepstra(self, self.cepstra(power))

    def append_pitch(self, features: Matrix, samples: ArrayLike, sample_rate: int) -> Matrix:
        """`features` (T, any) of this audio, then its F0 features if `pitch` asks for them."""
        if self.pitch == "none":
            return features
        audio, frames = self._framed(samples, sample_rate)
        features = check.numbers("features", features, (frames, "D"))
        framing, rate = self._analysis.framing, self.sample_rate
        middles = framing.window_samples / 2 + framing.hop_samples * np.arange(frames)
        return np.hstack([features, pitch_features(audio, rate, self.pitch, middles / rate)])

    @property
    def _dialect(self) -> Native:
        return DIALECTS[self.dialect]

    @cached_property
    def _analysis(self) -> Analysis:
        framing = Framing.checked(self.sample_rate, self.window, self.hop)
        if self.cepstrum == "lpc":
            return lpc_analysis(framing, self.bands, self.lpc_order)
        high = self.high_hz or self.sample_rate / 2
        return mel_analysis(framing, self._dialect, self.bands, self.low_hz, high)

    @cached_property
    def _lifter(self) -> Vector:
        return _filters.lifter_weights(self.coefficients, self.lifter)

    def _framed(self, samples: ArrayLike, sample_rate: int) -> tuple[Vector, int]:
        """The audio at our rate, and how many whole windows it holds."""
        audio = check.read_only(resample(samples, sample_rate, self.sample_rate))
        return audio, self._analysis.framing.windows(audio)

    def _power_blocks(self, audio: Reals, frames: int) -> Iterator[Reals]:
        """In the type of `audio`."""
        taper = check.read_only(self._analysis.taper.astype(audio.dtype, copy=False))
        hop, size = self._analysis.framing.hop_samples, self._analysis.fft_size
        block = max(32, _BLOCK // (size * audio.itemsize))
        for first in range(0, frames, block):
            piece = audio[first * hop : (first + block - 1) * hop + len(taper)]
            windowed = self._dialect.frames(piece, hop, taper, self.preemphasis, size)
            yield check.read_only(kernels.squared_magnitude(scipy.fft.rfft(windowed)))

    def _audio_cepstra(self, samples: ArrayLike, sample_rate: int) -> Matrix:
        # Float32 audio keeps its type as far as the bands, which saves a third of the time.
        as_it_is = self.cepstrum == "mfcc" and checked_rate(sample_rate) == self.sample_rate
        singles = float32_view(samples) if as_it_is else None
        audio: Reals = self._framed(samples, sample_rate)[0] if singles is None else singles
        frames = self._analysis.framing.windows(audio)
        bank = check.read_only(self._analysis.filters.astype(audio.dtype, copy=False))
        blocks = (self._dialect.energies(x, bank) for x in self._power_blocks(audio, frames))
        return _gathered(map(self._cepstra, blocks), frames, self.coefficients)

    def _cepstra(self, energies: Matrix) -> Matrix:
        if self.cepstrum == "lpc":
            cepstra = kernels.lpc_cepstra(energies, self.coefficients, self._dialect.floor)
            return cepstra * self._lifter
        return kernels.band_cepstra(energies, self.to_cepstrum, self._dialect.floor)


def analysis(front_end: FrontEnd) -> Analysis:
    return front_end._analysis


def spectral_dimensions(front_end: FrontEnd) -> int:
    """The length of a feature vector without F0's."""
    return front_end.coefficients * (1 + front_end.deltas)


def features_from_cepstra(front_end: FrontEnd, cepstra: Matrix) -> Matrix:
    parts = [cepstra]
    for _ in range(front_end.deltas):
        parts.append(kernels.deltas(check.read_only(parts[-1]), 2))
    return normalized(front_end, np.hstack(parts))


def normalized(front_end: FrontEnd, features: Matrix) -> Matrix:
    if front_end.normalization == "none":
        return features
    return _trajectories.normalize(features, variance=front_end.normalization == "mean-variance")


def _whole_samples(sample_rate: int) -> tuple[float, float]:
    """25 and 10 ms, rounded down."""
    rate = checked_rate(sample_rate)
    return rate // 40 / rate, rate // 100 / rate


def _gathered(blocks: Iterator[Reals], rows: int, columns: int) -> Matrix:
    """Stack the blocks without holding them all."""
    result, first = np.empty((rows, columns)), 0
    for block in blocks:
        result[first : first + len(block)] = block
        first += len(block)
    return result
