"""The interface that every compensation method fits."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from robustjit._core import Mask, Matrix, Vector
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._tdnn import Opinion


class Compensated(NamedTuple):
    """What to decode: `features` (T, D), and the `model` to score them with.

    F0 features do not come from the spectra, and are left to the recogniser to append.
    """

    model: AcousticModel
    features: Matrix


class Heard(NamedTuple):
    """What a method has found out about each frame (T,)."""

    pauses: Mask  # far from any speech, whatever sound they hold
    gated: Mask  # far fainter than the model's silence
    voicing: Vector
    speech: Mask
    evidence: float  # nats for speech, in the stretch with the most

    @classmethod
    def unknown(cls, frames: int) -> Self:
        nowhere = np.zeros(frames, bool)
        return cls(nowhere, nowhere, np.zeros(frames), nowhere, 0.0)


class Findings(NamedTuple):
    heard: Heard | None = None
    opinion: Opinion | None = None


class Annotated(Compensated):
    """Still a pair, for those who wrap a method."""

    findings: Findings

    @classmethod
    def of(cls, model: AcousticModel, features: Matrix, findings: Findings) -> Self:
        annotated = cls(model, features)
        annotated.findings = findings
        return annotated


def findings(pair: Compensated) -> Findings:
    return pair.findings if isinstance(pair, Annotated) else Findings()


def with_features(old: Compensated, features: Matrix) -> Compensated:
    return Annotated.of(old[0], features, findings(old))


class Compensator(Protocol):
    """Called for each utterance with the power spectra (T, bins) of it and of its noise."""

    def __call__(self, speech: Matrix, noise: Matrix, /) -> Compensated: ...


class Method(Protocol):
    """Called once with the clean model, to do whatever does not depend on the utterance."""

    def __call__(self, model: AcousticModel, /) -> Compensator: ...


def uncompensated(model: AcousticModel) -> Compensator:
    """The method `none`."""
    return lambda speech, noise: Compensated(model, model.front_end.features_from_spectra(speech))
