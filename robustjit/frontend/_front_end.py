"""The settings that turn audio into features. A model carries its own."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from robustjit import _checks as check
from robustjit import kernels
from robustjit._arrays import Matrix, Reals, Vector
from robustjit._audio import checked_rate, plain_singles, resample
from robustjit._errors import InputError
from robustjit.frontend import _filters, _trajectories
from robustjit.frontend._dialects import DIALECTS, DialectName, Native
from robustjit.frontend._framing import Framing
from robustjit.frontend._pitch import pitch_features

_BLOCK = 2**20  # bytes of frames transformed at once, few enough to stay in cache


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
        rate, bands = self._framing.sample_rate, check.integer("bands", self.bands, 1, 256)
        check.settle(
            self,
            sample_rate=rate,
            bands=bands,
            coefficients=check.integer("coefficients", self.coefficients, 1, bands),
            lpc_order=check.integer("lpc_order", self.lpc_order, 1, 128),
            low_hz=check.real("low_hz", self.low_hz, 0.0, rate / 2),
            window=self._framing.window,
            hop=self._framing.hop,
            preemphasis=check.real("preemphasis", self.preemphasis, 0.0, 1.0),
            lifter=check.integer("lifter", self.lifter, 0, 1000),
            deltas=check.integer("deltas", self.deltas, 0, 3),
        )
        if self.high_hz is not None:
            check.settle(self, high_hz=check.real("high_hz", self.high_hz, 1, rate / 2))
        if 0 < self.lifter < self.coefficients - 1:
            raise InputError(
                f"lifter must be 0 or at least {self.coefficients - 1} for {self.coefficients} "
                f"coefficients, got {self.lifter}"
            )
        check.settle(self, _bank=self._bank)  # building it shows whether the bands fit the FFT

    @property
    def dimensions(self) -> int:
        """The length D of a feature vector: the cepstrum, each order of its slopes, then F0's."""
        return self._spectral_dimensions + 2 * (self.pitch != "none")

    @cached_property
    def to_spectrum(self) -> Matrix:
        """F (bands, coefficients), from a cepstrum to a log power spectrum."""
        twice = np.where(np.arange(self.coefficients) == 0, 1.0, 2.0)
        scale = self._steps.scales(twice, self.bands) if self.cepstrum == "mfcc" else twice
        return check.sealed(_filters.cosines(self.bands, self.coefficients) * scale / self._lifter)

    @cached_property
    def to_cepstrum(self) -> Matrix:
        """F+ (coefficients, bands), the way back. F's columns are orthogonal."""
        inverse: Matrix = self.to_spectrum / (self.to_spectrum**2).sum(axis=0)
        return check.sealed(inverse.T.copy())

    def features(self, samples: ArrayLike, sample_rate: int) -> Matrix:
        """Features (T, D), one for each whole window."""
        features = self._complete(self._audio_cepstra(samples, sample_rate))
        return self.append_pitch(features, samples, sample_rate)

    def power_spectra(self, samples: ArrayLike, sample_rate: int) -> Matrix:
        """|FFT|^2 (T, bins) of each whole window."""
        audio, frames = self._framed(samples, sample_rate)
        check.cells("the power spectra", frames, self._bins)
        return _gathered(self._power_blocks(audio, frames), frames, self._bins)

    def cepstra(self, power: ArrayLike) -> Matrix:
        """Static cepstra (T, coefficients) of power spectra (T, bins), never normalised."""
        power = check.numbers("power", power, ("T", self._bins), least=0.0)
        return self._cepstra(self._steps.energies(power, self._bank))

    def features_from_spectra(self, power: ArrayLike) -> Matrix:
        """Features of power spectra (T, bins), which you may have changed: all but F0's."""
        return self._complete(self.cepstra(power))

    def append_pitch(self, features: Matrix, samples: ArrayLike, sample_rate: int) -> Matrix:
        """`features` (T, any) of this audio, then its F0 features if `pitch` asks for them."""
        if self.pitch == "none":
            return features
        audio, frames = self._framed(samples, sample_rate)
        features = check.numbers("features", features, (frames, "D"))
        middles = self._framing.window_samples / 2 + self._framing.hop_samples * np.arange(frames)
        rate = self.sample_rate
        return np.hstack([features, pitch_features(audio, rate, self.pitch, middles / rate)])

    @property
    def _spectral_dimensions(self) -> int:
        return self.coefficients * (1 + self.deltas)

    @property
    def _steps(self) -> Native:
        return DIALECTS[self.dialect]

    @cached_property
    def _framing(self) -> Framing:
        return Framing.checked(self.sample_rate, self.window, self.hop)

    @property
    def _fft_size(self) -> int:
        """A power of two, with room enough that LPC's autocorrelation does not wrap round."""
        room = self.lpc_order if self.cepstrum == "lpc" else 0
        return 1 << (self._framing.window_samples + room - 1).bit_length()

    @property
    def _bins(self) -> int:
        return self._fft_size // 2 + 1

    @cached_property
    def _taper(self) -> Vector:
        return check.sealed(self._steps.taper(self._framing.window_samples))

    @cached_property
    def _lifter(self) -> Vector:
        return _filters.lifter_weights(self.coefficients, self.lifter)

    @cached_property
    def _bank(self) -> Matrix:
        if self.cepstrum == "lpc":
            return check.sealed(_filters.autocorrelation_filters(self._fft_size, self.lpc_order))
        bank = _filters.mel_filters(
            self.sample_rate, self._fft_size, self.bands, low_hz=self.low_hz, high_hz=self.high_hz
        )
        per_hz, high = self._fft_size / self.sample_rate, self.high_hz or self.sample_rate / 2
        return check.sealed(self._steps.bank(bank, self.low_hz * per_hz, high * per_hz))

    @cached_property
    def _band_centres(self) -> Vector:
        """Where the rows of `to_spectrum` lie among the FFT's bins."""
        if self.cepstrum == "lpc":
            return check.sealed((np.arange(self.bands) + 0.5) / self.bands * (self._bins - 1.0))
        centres: Vector = self._bank @ np.arange(self._bins) / self._bank.sum(axis=1)
        return check.sealed(centres)

    def _framed(self, samples: ArrayLike, sample_rate: int) -> tuple[Vector, int]:
        """The audio at our rate, and how many whole windows it holds."""
        audio = check.sealed(resample(samples, sample_rate, self.sample_rate))
        return audio, self._framing.windows(audio)

    def _power_blocks(self, audio: Reals, frames: int) -> Iterator[Reals]:
        """In the type of `audio`."""
        taper = check.sealed(self._taper.astype(audio.dtype, copy=False))
        hop, size = self._framing.hop_samples, self._fft_size
        block = max(32, _BLOCK // (size * audio.itemsize))
        for first in range(0, frames, block):
            piece = audio[first * hop : (first + block - 1) * hop + len(taper)]
            windowed = self._steps.frames(piece, hop, taper, self.preemphasis, size)
            yield check.sealed(kernels.squared_magnitude(scipy.fft.rfft(windowed)))

    def _audio_cepstra(self, samples: ArrayLike, sample_rate: int) -> Matrix:
        # Float32 audio keeps its type as far as the bands, which saves a third of the time.
        as_it_is = self.cepstrum == "mfcc" and checked_rate(sample_rate) == self.sample_rate
        singles = plain_singles(samples) if as_it_is else None
        audio: Reals = self._framed(samples, sample_rate)[0] if singles is None else singles
        frames = self._framing.windows(audio)
        bank = check.sealed(self._bank.astype(audio.dtype, copy=False))
        blocks = (self._steps.energies(power, bank) for power in self._power_blocks(audio, frames))
        return _gathered(map(self._cepstra, blocks), frames, self.coefficients)

    def _cepstra(self, energies: Matrix) -> Matrix:
        if self.cepstrum == "lpc":
            cepstra = kernels.lpc_cepstra(energies, self.coefficients, self._steps.floor)
            return cepstra * self._lifter
        return kernels.band_cepstra(energies, self.to_cepstrum, self._steps.floor)

    def _complete(self, cepstra: Matrix) -> Matrix:
        parts = [cepstra]
        for _ in range(self.deltas):
            parts.append(kernels.deltas(check.sealed(parts[-1]), 2))
        return self._normalized(np.hstack(parts))

    def _normalized(self, features: Matrix) -> Matrix:
        if self.normalization == "none":
            return features
        return _trajectories.normalize(features, variance=self.normalization == "mean-variance")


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
