"""The interface that every compensation method fits."""

from typing import NamedTuple, Protocol

from robustjit._core import Matrix
from robustjit.compensate._acoustic_model import AcousticModel


class Compensated(NamedTuple):
    """What to decode: `features` (T, D), and the `model` to score them with.

    F0 features do not come from the spectra, and are left to the recogniser to append.
    """

    model: AcousticModel
    features: Matrix


class Compensator(Protocol):
    """Called for each utterance with the power spectra (T, bins) of it and of its noise."""

    def __call__(self, speech: Matrix, noise: Matrix, /) -> Compensated: ...


class Method(Protocol):
    """Called once with the clean model, to do whatever does not depend on the utterance."""

    def __call__(self, model: AcousticModel, /) -> Compensator: ...


def uncompensated(model: AcousticModel) -> Compensator:
    """The method `none`."""
    return lambda speech, noise: Compensated(model, model.front_end.features_from_spectra(speech))
