"""Baum-Welch re-estimation of a model over many sequences."""

from collections.abc import Iterable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Vector, check
from robustjit._core.blas import one_blas_thread
from robustjit._core.workers import Pool, worker_pool
from robustjit.hmm._em import Parameters, Total, checked_restraints, improve, last_gain
from robustjit.hmm._model import Model, Report, features
from robustjit.hmm._restraints import Restraints
from robustjit.hmm._sequences import Data, Missing, Sequences

Trained = TypeVar("Trained", bound=Model[Any])


class Fit(NamedTuple, Generic[Trained]):
    """The trained `model`, and the data's total log-likelihood going into each iteration."""

    model: Trained
    log_likelihoods: Vector


def baum_welch(
    model: Trained,
    sequences: Sequences,
    *,
    lengths: ArrayLike | None = None,
    missing: Missing = "masked",
    iterations: int = 20,
    tolerance: float = 1e-4,
    variance_floor: float = 1e-3,
    prior: float = 0.0,
    fixed: str | Iterable[str] = (),
    jobs: int = 1,
    executor: Pool | None = None,
) -> Fit[Trained]:
    """Improve `model` by EM. The arguments are those of `fit`, but the prior is off by default.

    It stops early once an iteration gains less than `tolerance` nats a frame; zero never does.
    Impossible transitions stay so, and a state or Gaussian that gets no frames keeps its
    parameters.
    """
    require_model("model", model)
    data = Data.checked(sequences, lengths, missing, features(model.emission))
    iterations = check.integer("iterations", iterations, 1)
    tolerance, n = check.real("tolerance", tolerance, 0.0), len(model.log_init)
    restraints = checked_restraints(data, n, model.emission, prior, variance_floor, fixed)
    return trained(model, data, restraints, iterations, tolerance, jobs, executor)


def require_model(name: str, model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"{name} must be an HMM or a GaussianHMM, got {type(model).__name__}")


def trained(
    model: Trained,
    data: Data,
    restraints: Restraints,
    iterations: int,
    tolerance: float,
    jobs: int,
    executor: Pool | None,
) -> Fit[Trained]:
    start = Parameters(model.log_init, model.log_trans, model.emission)
    batches, least_gain = data.batches(len(model.log_init)), tolerance * len(data) or -np.inf

    def run(total: Total) -> tuple[Parameters, Report]:
        return improve(start, total, restraints, iterations, lambda x: last_gain(x) < least_gain)

    if len(batches) == 1 and jobs == 1 and executor is None:  # workers would only cost time
        parameters, report = run(lambda work: work(data))
    else:
        with worker_pool(jobs, executor) as workers, one_blas_thread():
            held = workers.held(batches)
            parameters, report = run(lambda work: workers.total(work, held))
    model = type(model)(*parameters)
    check.set_frozen_fields(model, report=report)
    return Fit(model, report.log_likelihoods.copy())
