"""The steps of MFCC that HTK and Kaldi take their own way."""

import math
from collections.abc import Mapping
from typing import Final, Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robustjit import kernels
from robustjit._core import Matrix, Reals, Vector, check

DialectName: TypeAlias = Literal["native", "htk", "kaldi"]
_PCM: Final = 2.0**15  # full scale to HTK and Kaldi


class Native:
    floor = 1e-12  # on a band's power: under 16-bit rounding noise, so only silence meets it

    def taper(self, length: int) -> Vector:
        return np.hamming(length).astype(np.float64)

    def frames(self, audio: Reals, hop: int, taper: Reals, preemphasis: float, size: int) -> Reals:
        return kernels.windowed_frames(audio, hop, taper, preemphasis, size)

    def bank(self, triangles: Matrix, low: float, high: float) -> Matrix:
        """The filters, given their limits in bins."""
        return triangles

    def energies(self, power: Reals, bank: Reals) -> Matrix:
        return kernels.apply_filters(power, bank)

    def scales(self, twice: Vector, bands: int) -> Vector:
        """Of each cosine in a log power spectrum. `twice` is 1 for c0, and 2 for the others."""
        return np.sqrt(twice / bands)


class Kaldi(Native):
    floor = 2.0**-23

    def taper(self, length: int) -> Vector:
        return (np.hanning(length) ** 0.85).astype(np.float64)

    def bank(self, triangles: Matrix, low: float, high: float) -> Matrix:
        return triangles * _PCM**2


class Htk(Native):
    floor = 1.0

    def frames(self, audio: Reals, hop: int, taper: Reals, preemphasis: float, size: int) -> Reals:
        """Each keeps its mean."""
        frames = super().frames(audio, hop, taper, preemphasis, size)
        means = sliding_window_view(audio, len(taper))[::hop].mean(axis=1, keepdims=True)
        frames[:, : len(taper)] += (1 - preemphasis) * means * taper
        return frames

    def bank(self, triangles: Matrix, low: float, high: float) -> Matrix:
        """Without the bins within half a bin of either limit."""
        bins = np.arange(triangles.shape[1])
        return triangles * _PCM * ((bins >= int(low + 1.5)) & (bins < int(high + 0.5)))

    def energies(self, power: Reals, bank: Reals) -> Matrix:
        """The filters add amplitudes."""
        return super().energies(check.read_only(np.sqrt(power)), bank) ** 2

    def scales(self, twice: Vector, bands: int) -> Vector:
        """Its c0 is root 2 larger, and its logs are of amplitudes."""
        return twice * math.sqrt(2 / bands)


DIALECTS: Mapping[str, Native] = {"native": Native(), "htk": Htk(), "kaldi": Kaldi()}
