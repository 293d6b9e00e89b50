"""The kind of emission that `fit` is asked for, and a blank one for labelled frames to fill in."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, Self, TypeAlias, cast, get_args

import numpy as np

from robustjit._core import Floats, Indices, InputError, Matrix, Vector, check
from robustjit.hmm._emissions.categorical import Categorical
from robustjit.hmm._emissions.full import FullMixtures
from robustjit.hmm._emissions.multinomial import Multinomial
from robustjit.hmm._emissions.poisson import Poisson
from robustjit.hmm._emissions.protocol import Emission, require_emission
from robustjit.hmm._emissions.steps import MAX_COUNT, with_gaps
from robustjit.hmm._gaussian_hmm import GaussianHMM
from robustjit.hmm._mixtures import MAX_COMPONENTS, GaussianMixtures, SphericalMixtures
from robustjit.hmm._model import HMM, Model, features
from robustjit.hmm._restraints import Restraints
from robustjit.hmm._sequences import Data
from robustjit.hmm._starts.views import middles

Covariance: TypeAlias = Literal["diag", "full", "tied", "spherical"]
Counted: TypeAlias = Literal["poisson", "categorical", "multinomial"]
Gaussians: TypeAlias = GaussianMixtures | FullMixtures

MAX_SYMBOLS = 2**20


class Family(NamedTuple):
    emission: Literal["gaussian"] | Counted | Emission
    covariance: Covariance
    components: int
    symbols: int | None

    @classmethod
    def checked(
        cls,
        emission: Literal["gaussian"] | Counted | Emission,
        covariance: Covariance,
        components: int,
        symbols: int | None,
    ) -> Self:
        check.one_of("covariance", covariance, get_args(Covariance))
        components = check.integer("components", components, 1, MAX_COMPONENTS)
        if isinstance(emission, str):
            check.one_of("emission", emission, ("gaussian", *get_args(Counted)))
        else:
            require_emission("emission", emission)
        if emission != "gaussian" and (covariance != "diag" or components > 1):
            raise InputError('covariance and components go only with emission="gaussian"')
        if emission != "categorical" and symbols is not None:
            raise InputError('symbols goes only with emission="categorical"')
        return cls(emission, covariance, components, symbols)

    @property
    def dims(self) -> int | None:
        """How many features a frame must have, if that is known."""
        if isinstance(self.emission, str):
            return 1 if self.emission == "categorical" else None
        return features(self.emission)

    def blank_model(self, data: Data, log_init: Vector, log_trans: Matrix) -> Model[Any]:
        """Its states are all alike, unless the emission is the user's own."""
        kind, n = self.emission, len(log_init)
        _require_values(data, whole=kind in get_args(Counted))
        if not isinstance(kind, str):
            if (own := getattr(kind, "shape", [n])[0]) != n:
                raise InputError(f"states is {n}, but the emission has {own}")
            return HMM(log_init, log_trans, kind)
        if kind == "gaussian":
            mixtures = _gaussians(data, n, self.components, self.covariance)
            return GaussianHMM(log_init, log_trans, mixtures)
        return HMM(log_init, log_trans, _counted(data, n, kind, self.symbols))

    def require_alike(self, emission: Emission) -> None:
        """Whatever differs from the defaults must describe `emission`."""
        own = Family("gaussian", "diag", 1, None)
        defaults, name = own, type(emission).__name__.lower()
        if isinstance(emission, Gaussians):
            own = own._replace(
                covariance=covariance_of(emission), components=emission.weights.shape[1]
            )
        else:
            size = emission.probs.shape[1] if isinstance(emission, Categorical) else None
            own = own._replace(emission=cast(Counted, name), symbols=size)
        for field, given, default, actual in zip(self._fields, self, defaults, own, strict=True):
            if given not in (default, actual, emission):
                raise InputError(f"{field} is {given!r}, but that of start is {actual!r}")


def _require_values(data: Data, whole: bool) -> None:
    """Read all the data once, so that any fault is found where it is and before any work."""

    def seen(frames: Matrix, _: Indices) -> Floats:
        if whole:
            with_gaps(frames, data.dims, most_count=MAX_COUNT)
        return (
            np.ones(data.dims) if type(frames) is np.ndarray else np.asarray(np.ma.count(frames, 0))
        )

    counts = sum(batch.run(seen) for batch in data.batches(1))
    if not np.all(counts):
        raise InputError(f"every value of feature {np.argmin(counts)} is missing")


def _gaussians(data: Data, states: int, components: int, covariance: Covariance) -> Gaussians:
    """All alike, at the middle of the data and as wide as most of it."""
    is_full = covariance in ("full", "tied")
    check.cells("the Gaussians", states * components, data.dims ** (1 + is_full))
    sample = data.sample(256)
    middle = middles(sample)
    floor = Restraints(data, 1, 0.0, 1.0, ()).floor
    variance = np.maximum(middles(abs(sample - middle)) ** 2, floor)
    shape = states, components, data.dims
    weights, means = np.full(shape[:2], 1 / components), np.broadcast_to(middle, shape)
    if is_full:
        covariances = np.broadcast_to(np.diag(variance), (*shape, data.dims))
        return FullMixtures(weights, means, covariances, covariance == "tied")
    if covariance == "spherical":
        return SphericalMixtures(weights, means, np.full(shape, variance.max()))
    return GaussianMixtures(weights, means, np.broadcast_to(variance, shape))


def covariance_of(mixtures: Gaussians) -> Covariance:
    if isinstance(mixtures, FullMixtures):
        return "tied" if mixtures.tied else "full"
    return "spherical" if isinstance(mixtures, SphericalMixtures) else "diag"


def regrouped(mixtures: Gaussians, weights: Matrix) -> Gaussians:
    """The same Gaussians in the same order, shared among the states as `weights` (N, M) are."""
    means = mixtures.means.reshape(*weights.shape, -1)
    if isinstance(mixtures, FullMixtures):
        covariances = mixtures.covariances.reshape(*means.shape, -1)
        return FullMixtures(weights, means, covariances, mixtures.tied)
    return type(mixtures)(weights, means, mixtures.variances.reshape(means.shape))


def _counted(
    data: Data, states: int, kind: Counted, symbols: int | None
) -> Poisson | Categorical | Multinomial:
    if kind == "categorical":
        largest = max(np.fmax.reduce(frames, None, initial=0.0) for frames in _batches(data))
        size = int(largest) + 1 if symbols is None else check.integer("symbols", symbols, 1)
        if size > MAX_SYMBOLS:
            raise InputError(
                f"there would be {size:,} symbols; the limit is {MAX_SYMBOLS:,}. "
                "They can be numbered by np.unique(symbols, return_inverse=True)"
            )
        if largest >= size:
            raise InputError(f"symbols is {size}, but the data holds the symbol {largest:g}")
        check.cells("the probabilities", states, size)
        return Categorical(np.full((states, size), 1 / size))
    check.cells("the emission", states, data.dims)
    if kind == "poisson":
        return Poisson(np.tile(middles(data.sample(256)) + 0.5, (states, 1)))
    least, most = np.inf, 0.0  # the sums of the whole frames, and of any
    for frames in _batches(data):
        least = min(least, np.fmin.reduce(frames @ np.ones(data.dims), initial=np.inf))
        most = max(most, (np.fmax(frames, 0.0) @ np.ones(data.dims)).max())
    trials = int(most) if least == most <= MAX_COUNT else None
    return Multinomial(np.full((states, data.dims), 1 / data.dims), trials)


def _batches(data: Data) -> Iterator[Matrix]:
    return (np.asarray(batch.frames()) for batch in data.batches(1))
