"""The acoustics that a model has by default, and the mixtures among any acoustics."""

from robustjit._core import InputError, check
from robustjit._core.audio import Audio
from robustjit.acoustics._mixtures import Mixtures, finds_speech
from robustjit.acoustics._network import Network
from robustjit.acoustics._scores import Acoustics
from robustjit.acoustics._weighted_sum import WeightedSum
from robustjit.adapt import Adaptation

_WEIGHTS = 0.7, 1.2  # of the mixtures, and of the network


def with_any_network(mixtures: Mixtures) -> Acoustics:
    """Only `auto` is joined by the network, so that the other methods can be compared."""
    if mixtures.model.tdnn and finds_speech(mixtures):
        return WeightedSum((mixtures, Network(mixtures.model)), _WEIGHTS)
    return mixtures


def mixtures_in(acoustics: Acoustics) -> Mixtures | None:
    if isinstance(acoustics, WeightedSum):
        return next(filter(None, map(mixtures_in, acoustics.parts)), None)
    return acoustics if isinstance(acoustics, Mixtures) else None


def conditioned(
    acoustics: Acoustics, noise: Audio | None, adaptation: Adaptation | None
) -> Acoustics:
    """With these given to its mixtures. Other acoustics have no use for a `noise`."""
    if adaptation is not None and not mixtures_in(acoustics):
        raise InputError("an adaptation moves Gaussian mixtures, and these acoustics have none")
    if isinstance(acoustics, WeightedSum):
        parts = [
            conditioned(x, noise, adaptation) if mixtures_in(x) else x for x in acoustics.parts
        ]
        return check.unchecked_replace(acoustics, parts=parts)
    if not isinstance(acoustics, Mixtures):
        return acoustics
    given = {"noise": noise, "adaptation": adaptation}
    return check.unchecked_replace(acoustics, **{k: x for k, x in given.items() if x is not None})
