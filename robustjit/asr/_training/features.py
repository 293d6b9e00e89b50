"""A batch of training speech as features, and what the flat start needs to know of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from robustjit._core import InputError, Matrix, Vector, bare, reporting
from robustjit._core.quantile import quantile
from robustjit.acoustics._spectra import power_spectra
from robustjit.asr._training.frequency_warping import warped
from robustjit.asr._training.utterance import Source, Utterance, loaded
from robustjit.compensate._vts import Environment
from robustjit.frontend import FrontEnd

_QUIET_SHARE = 0.1  # of each utterance's frames, the quietest, from which silence starts


class Entry(NamedTuple):
    id: str
    words: tuple[str, ...]
    rows: range  # of its batch's `copies`
    noise: Environment | None = None  # once it has been estimated


class FeatureBatch(NamedTuple):
    copies: NDArray[np.float32]  # (T, 1 + warps, D): the features, then those of each warp
    entries: list[Entry]
    errors: list[InputError]

    def frames(self, rows: range, copy: int = 0) -> Matrix:
        return self.copies[rows.start : rows.stop, copy].astype(np.float64)


@dataclass(frozen=True, slots=True)
class Summary:
    entries: list[Entry]
    errors: list[InputError]
    powers: Matrix  # (3, D): the sums of 1, x and x^2 over all frames
    quiet: Matrix  # the same over the quietest

    def __add__(self, other: Self) -> "Summary":
        lists = self.entries + other.entries, self.errors + other.errors
        return Summary(*lists, self.powers + other.powers, self.quiet + other.quiet)


def feature_batch(
    front_end: FrontEnd,
    warps: Sequence[float],
    words_of: Callable[[tuple[str, ...]], tuple[str, ...]],
    batch: Sequence[Source],
) -> FeatureBatch:
    pieces = [np.zeros((0, 1 + len(warps), front_end.dimensions), np.float32)]
    entries: list[Entry] = []
    errors: list[InputError] = []
    for source in batch:
        with reporting(source.id, lambda error: errors.append(bare(error))):
            utterance, first = loaded(source), entries[-1].rows.stop if entries else 0
            words = words_of(utterance.words)
            pieces.append(_copies(front_end, utterance, warps))
            entries.append(Entry(source.id, words, range(first, first + len(pieces[-1]))))
    return FeatureBatch(np.concatenate(pieces), entries, errors)


def summary(features: FeatureBatch) -> Summary:
    powers, quiet = np.zeros((2, 3, features.copies.shape[2]))
    for entry in features.entries:
        x = features.frames(entry.rows)
        for sums, frames in (powers, x), (quiet, quietest(x)):
            sums += [np.full(x.shape[1], len(frames)), frames.sum(axis=0), (frames**2).sum(axis=0)]
    return Summary(features.entries, features.errors, powers, quiet)


def quietest(frames: Matrix) -> Matrix:
    return frames[frames[:, 0] <= quantile(frames[:, 0], _QUIET_SHARE)]


def moments(powers: Matrix) -> tuple[Vector, Vector]:
    """The mean and the variance. A feature that is constant to rounding gets variance one."""
    mean, square = powers[1:] / powers[0]
    return mean, np.where(square - mean**2 > 1e-10 * square + 1e-20, square - mean**2, 1.0)


def _copies(
    front_end: FrontEnd, utterance: Utterance, warps: Sequence[float]
) -> NDArray[np.float32]:
    audio = utterance.samples, utterance.sample_rate
    power = power_spectra(front_end, *audio).power
    features = front_end.append_pitch(front_end.features_from_spectra(power), *audio)
    copies = np.repeat(features[:, None].astype(np.float32), 1 + len(warps), axis=1)
    for copy, factor in enumerate(warps, 1):
        spectral = front_end.features_from_spectra(warped(power, factor))
        copies[:, copy, : spectral.shape[1]] = spectral
    return copies
