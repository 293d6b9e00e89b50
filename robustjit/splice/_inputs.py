"""What an enhancer shows its mapping of the speech and of the noise."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from robustjit._core import InputError, Matrix, Vector, check
from robustjit.frontend import FrontEnd, track_noise
from robustjit.frontend._noise import ALPHA, BETA


class MappingArguments(NamedTuple):
    """A mapping's arguments. `level` (T, D) was taken off `noisy`, and goes back on its result."""

    noisy: Matrix
    noise: Matrix  # the noise's cepstrum, then the context
    level: Matrix


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """How to estimate the noise, and the steps before the mapping.

    `Inputs.published()` has none of those steps.
    """

    noise: Literal["tracked", "lead-in", "true"] = "tracked"
    train_on_true_noise: bool = False  # an estimate then widens the partition by its variance
    subtract: bool = True  # spectral subtraction comes first
    relative: bool = True  # cepstra are measured from the noise's
    context: Iterable[int] = (2, 4, 8)  # the maps also see the cepstra this many frames either way

    def __post_init__(self) -> None:
        check.one_of("noise", self.noise, ("tracked", "lead-in", "true"))
        if not isinstance(self.context, Iterable):
            raise InputError(f"context must be a list of numbers of frames, got {self.context!r}")
        check.set_frozen_fields(
            self,
            train_on_true_noise=bool(self.train_on_true_noise),
            subtract=bool(self.subtract),
            relative=bool(self.relative),
            context=tuple(check.integer("context", reach, 1, 1000) for reach in self.context),
        )

    @staticmethod
    def published(noise: Literal["tracked", "lead-in", "true"] = "lead-in") -> "Inputs":
        """The features as they are, trained on the true noise and used with this estimate."""
        return Inputs(
            noise=noise, train_on_true_noise=True, subtract=False, relative=False, context=()
        )


def noise_columns(inputs: Inputs, front_end: FrontEnd) -> int:
    return front_end.coefficients * (1 + 2 * len(tuple(inputs.context)))


def mapping_arguments(
    inputs: Inputs, front_end: FrontEnd, speech: Matrix, noise: Matrix
) -> MappingArguments:
    """`noise` holds the spectra of a sample of it or, if `true`, of its every frame."""
    if inputs.noise == "true" and len(noise) != len(speech):
        raise InputError(
            f"this enhancer needs the true noise of all {len(speech)} frames, got {len(noise)}"
        )
    if inputs.noise == "tracked":
        noise = track_noise(speech, noise.mean(axis=0), hop=front_end.hop)
    cepstra = front_end.cepstra(noise)
    if inputs.noise == "lead-in":
        noise, cepstra = noise.mean(axis=0), np.tile(cepstra.mean(axis=0), (len(speech), 1))
    if inputs.subtract:
        speech = np.maximum(speech - ALPHA * noise, BETA * speech)

    features, count = front_end.features_from_spectra(speech), front_end.coefficients
    statics, times = features[:, :count], np.arange(len(features))
    context = [
        statics.take(times + offset, axis=0, mode="clip") - statics
        for reach in inputs.context
        for offset in (-reach, reach)
    ]
    level = np.zeros(features.shape)
    if inputs.relative:
        level[:, :count] = cepstra
    return MappingArguments(features - level, np.hstack([cepstra, *context]), level)


def estimate_variance(inputs: Inputs, front_end: FrontEnd, noise: Matrix) -> Vector | None:
    """How far the true noise strays from an estimate: as far as the sample from its mean."""
    if inputs.noise == "true" or not inputs.train_on_true_noise:
        return None
    variance = np.zeros(noise_columns(inputs, front_end))
    variance[: front_end.coefficients] = front_end.cepstra(noise).var(axis=0)
    return variance
