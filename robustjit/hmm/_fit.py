"""Training an HMM from nothing, from labelled states or from a model."""

from collections.abc import Iterable
from typing import Any, Literal, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, check
from robustjit._core.blas import one_blas_thread
from robustjit._core.workers import Pool
from robustjit.hmm._baum_welch import require_model, trained
from robustjit.hmm._em import checked_restraints
from robustjit.hmm._emissions.categorical import Categorical
from robustjit.hmm._emissions.multinomial import Multinomial
from robustjit.hmm._emissions.poisson import Poisson
from robustjit.hmm._emissions.protocol import Emission, Kind
from robustjit.hmm._gaussian_hmm import GaussianHMM
from robustjit.hmm._model import HMM, Model, features
from robustjit.hmm._sequences import Data, Missing, Sequences
from robustjit.hmm._starts.family import Counted, Covariance, Family
from robustjit.hmm._starts.labels import Starter, checked_labels
from robustjit.hmm._starts.topology import Topology, topology_chain
from robustjit.hmm._starts.trials import best_start

Given = TypeVar("Given", bound=Model[Any])


class _Options(TypedDict, total=False):
    lengths: ArrayLike | None
    missing: Missing
    covariance: Covariance
    components: int
    symbols: int | None
    topology: Topology
    labels: Sequences | None
    starts: int | None
    fixed: str | Iterable[str]
    prior: float
    iterations: int
    tolerance: float
    variance_floor: float
    seed: int
    jobs: int
    executor: Pool | None


@overload
def fit(
    sequences: Sequences,
    states: int,
    *,
    emission: Literal["gaussian"] = ...,
    **options: Unpack[_Options],
) -> GaussianHMM: ...
@overload
def fit(
    sequences: Sequences, states: int, *, emission: Literal["poisson"], **options: Unpack[_Options]
) -> HMM[Poisson]: ...
@overload
def fit(
    sequences: Sequences,
    states: int,
    *,
    emission: Literal["categorical"],
    **options: Unpack[_Options],
) -> HMM[Categorical]: ...
@overload
def fit(
    sequences: Sequences,
    states: int,
    *,
    emission: Literal["multinomial"],
    **options: Unpack[_Options],
) -> HMM[Multinomial]: ...
@overload
def fit(
    sequences: Sequences, states: int, *, emission: Kind, **options: Unpack[_Options]
) -> HMM[Kind]: ...
@overload
def fit(
    sequences: Sequences, states: int, *, start: Given, **options: Unpack[_Options]
) -> Given: ...
def fit(
    sequences: Sequences,
    states: int,
    *,
    lengths: ArrayLike | None = None,
    missing: Missing = "masked",
    emission: Literal["gaussian"] | Counted | Emission = "gaussian",
    covariance: Covariance = "diag",
    components: int = 1,
    symbols: int | None = None,
    topology: Topology = "ergodic",
    start: Model[Any] | None = None,
    labels: Sequences | None = None,
    starts: int | None = None,
    fixed: str | Iterable[str] = (),
    prior: float = 1.0,
    iterations: int = 50,
    tolerance: float = 1e-4,
    variance_floor: float = 1e-3,
    seed: int = 0,
    jobs: int = 1,
    executor: Pool | None = None,
) -> Model[Any]:
    """Train on `sequences`: a list, or one array or data frame that `lengths` may cut up.

    Several starts are tried on a sample, unless a `start` or each frame's state in `labels` is
    given. EM then runs on all the data, and the model's `report` says whether it converged.

    >>> frames = np.random.default_rng(0).normal(size=200) + np.repeat([0.0, 10.0], 100)
    >>> model = fit(frames, states=2)
    >>> np.bincount(model.viterbi(frames).states), model.report.converged
    (array([100, 100]), True)
    """
    states = check.integer("states", states, 1, 2**14)
    iterations = check.integer("iterations", iterations, 1 if labels is None else 0)
    tolerance = check.real("tolerance", tolerance, 0.0)
    starts = None if starts is None else check.integer("starts", starts, 1, 10**6)
    random = np.random.default_rng(check.integer("seed", seed, 0))
    family = Family.checked(emission, covariance, components, symbols)
    if start is not None:
        _require_start(start, states, family, labels is None and starts is None, topology)
    dims = family.dims if start is None else features(start.emission)
    data = Data.checked(sequences, lengths, missing, dims)
    model = start or family.blank_model(data, *topology_chain(topology, data, states))
    restraints = checked_restraints(data, states, model.emission, prior, variance_floor, fixed)
    if start is None:
        is_named = isinstance(topology, str)
        starter = Starter(family, model, restraints, random, learns_chain=is_named)
        with one_blas_thread():
            if labels is not None:
                found = starter.labelled(data, checked_labels(labels, data, states), iterations > 0)
            elif is_named and topology == "left-to-right":
                found = starter.sliced(data)
            else:
                found = best_start(starter, data, starts)
        model = type(model)(*found)
    if not iterations:
        return model
    return trained(model, data, restraints, iterations, tolerance, jobs, executor).model


def _require_start(
    start: Model[Any], states: int, family: Family, is_alone: bool, topology: Topology
) -> None:
    require_model("start", start)
    if len(start.log_init) != states:
        raise InputError(f"states is {states}, but start has {len(start.log_init)}")
    if not (is_alone and isinstance(topology, str) and topology == "ergodic"):
        raise InputError("start is a whole model, so give no labels, starts or topology with it")
    family.require_alike(start.emission)
