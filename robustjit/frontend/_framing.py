"""Cutting audio into whole windows."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, Reals, check
from robustjit._core.audio import checked_rate, checked_samples


class Framing(NamedTuple):
    """Windows of `window` seconds, `hop` seconds apart."""

    sample_rate: int
    window: float
    hop: float

    @classmethod
    def checked(cls, sample_rate: int, window: float, hop: float) -> Self:
        rate, window = checked_rate(sample_rate), check.real("window", window, 0.002, 0.5)
        return cls(rate, window, check.real("hop", hop, 0.001, 0.5))

    @property
    def window_samples(self) -> int:
        return round(self.window * self.sample_rate)

    @property
    def hop_samples(self) -> int:
        return round(self.hop * self.sample_rate)

    @property
    def timing(self) -> tuple[float, float]:
        """The hop and the offset in seconds. A frame stands for the hop in its window's middle."""
        overhang = max(self.window_samples - self.hop_samples, 0) / 2
        return self.hop_samples / self.sample_rate, overhang / self.sample_rate

    def windows(self, audio: Reals) -> int:
        """How many whole windows `audio` holds, which must be at least one."""
        if len(audio) < self.window_samples:
            raise InputError(
                f"the audio is too short: {1000 * len(audio) / self.sample_rate:.1f} ms, "
                f"and one frame needs {1000 * self.window:g} ms"
            )
        return (len(audio) - self.window_samples) // self.hop_samples + 1


def frames(
    samples: ArrayLike, sample_rate: int, *, window: float = 0.025, hop: float = 0.010
) -> Matrix:
    """A read-only view (T, length) of every whole `window`, `hop` seconds apart."""
    framing, audio = Framing.checked(sample_rate, window, hop), checked_samples(samples)
    starts = slice(0, framing.windows(audio) * framing.hop_samples, framing.hop_samples)
    return np.lib.stride_tricks.sliding_window_view(audio, framing.window_samples)[starts]
