"""EM and inference for each emission, through the public calls of robustjit and of hmmlearn."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from hmmlearn import _hmmc

from benchmarks.experiments.data import hmm_problems
from benchmarks.experiments.data.hmm_problems import COUNTED, KINDS, Problem
from benchmarks.speed import inputs
from benchmarks.timing import Contest, Rival
from robustjit import convert, hmm
from robustjit._core import check

_ITERATIONS = 3
_IMPLEMENTATIONS = "log", "scaling"
_SIZES = (2, 1), (2, 39), (4, 4), (8, 13), (32, 1), (32, 39)  # states, and features or symbols


def _problem(kind: str, states: int, dims: int, frames: int, length: int) -> Problem:
    """The states overlap, so that none is ever negligible: our worst case."""
    dims = max(dims, 2) if kind in COUNTED[1:] else dims
    truth = hmm_problems.model(kind, states, dims, 2.0, 0.9, np.random.default_rng(states))
    whole = hmm_problems.drawn(kind, truth, np.array([frames]), 0)
    return whole._replace(lengths=np.full(frames // length, length))


def _peer(problem: Problem, implementation: str) -> Any:
    peer: Any = convert.to_hmmlearn(problem.truth)
    peer.implementation = implementation
    return peer


def iterations() -> Iterator[Contest]:
    """Three iterations from the same start. Ours also pays for checking and for the floor."""

    def theirs(problem: Problem, implementation: str) -> None:
        """What its `fit` repeats, without the k-means that a GMMHMM always starts with."""
        peer = _peer(problem, implementation)
        peer._check()
        with np.errstate(all="ignore"):
            for _ in range(_ITERATIONS):
                peer._do_mstep(peer._do_estep(problem.frames, problem.lengths)[0])
                if "mixture" in problem.kind:  # few frames may leave a covariance singular
                    peer.covars_ = _peer(problem, implementation).covars_

    for kind in KINDS:
        for states, dims in _SIZES:
            # As many frames as hmmlearn gets through in a fraction of a second.
            cost = states * (1 + 3 * ("mixture" in kind)) * (dims if kind != "categorical" else 1)
            cost *= 1 + dims // 13 * kind.startswith(("full", "tied"))
            frames = 20_000 if cost <= 16 and states < 8 else 5000 if cost <= 160 else 2000
            # With so little work in a frame, the cost of a call shows, so two sizes are timed.
            longer = [(100_000, 100_000)] * (cost <= 2)
            for total, length in (frames, frames), (frames, 100), *longer:
                problem = _problem(kind, states, dims, total, length)
                settings: dict[str, Any] = {
                    "lengths": problem.lengths,
                    "iterations": _ITERATIONS,
                    "tolerance": 0,
                }
                names = _IMPLEMENTATIONS if states == 2 else _IMPLEMENTATIONS[1:]
                rivals = [Rival(f"hmmlearn {x}", partial(theirs, problem, x), 5) for x in names]
                name = f"{kind}, {states} x {dims}, {total // length} of {length:,} frames"
                ours = partial(hmm.baum_welch, problem.truth, problem.frames, **settings)
                yield Contest(name, ours, rivals, 3 if cost <= 160 else 1)


def many_sequences() -> Iterator[Contest]:
    """1,000 sequences of 100 frames."""
    calls = ("log_likelihood", "score"), ("posteriors", "predict_proba"), ("viterbi", "decode")
    for states in 2, 4, 8:
        for kind in "diag", "categorical":
            problem = _problem(kind, states, 1 if kind == "diag" else 4, 100_000, 100)
            data, peers = problem[2:], [_peer(problem, name) for name in _IMPLEMENTATIONS]
            for ours, theirs in calls:
                rivals = [
                    Rival(f"hmmlearn {x.implementation}", partial(getattr(x, theirs), *data), 8)
                    for x in peers
                ]
                name = f"model.{ours}, {kind}, {states} states"
                yield Contest(name, partial(getattr(problem.truth, ours), *data), rivals, 3)
        yield from _from_scores(problem)


def _from_scores(problem: Problem) -> Iterator[Contest]:
    """hmmlearn has no public call for these, so this is a bare loop over its kernels."""
    model = problem.truth
    batch = np.split(model.emission.log_likelihoods(problem.frames), len(problem.lengths))
    chain = np.exp(model.log_init), np.exp(model.log_trans)

    def likelihoods() -> object:
        return [_hmmc.forward_scaling(*chain, np.exp(log_obs))[0] for log_obs in batch]

    def posteriors() -> object:
        found = []
        for obs in map(np.exp, batch):
            _, alpha, scales = _hmmc.forward_scaling(*chain, obs)
            alpha *= _hmmc.backward_scaling(*chain, obs, scales)
            found.append(alpha / alpha.sum(axis=1, keepdims=True))
        return found

    def paths() -> object:
        return [_hmmc.viterbi(*chain, log_obs) for log_obs in batch]

    ours = hmm.log_likelihood_batch, hmm.posteriors_batch, hmm.viterbi_batch
    for function, loop in zip(ours, (likelihoods, posteriors, paths), strict=True):
        work = partial(function, model.log_init, model.log_trans, batch)
        rivals = [Rival("a loop over hmmlearn's kernels", loop)]
        yield Contest(f"{function.__name__}, {problem.states} states", work, rivals, 5)


def twins() -> Iterator[Contest]:
    """The private kernels behind all this, beside their numpy twins."""
    random, (init, trans, log_obs) = np.random.default_rng(0), inputs.chain(8)
    chain, ends = (np.log(init), np.log(trans), log_obs), np.zeros(8)
    many, one = (*chain, np.arange(0, 1001, 50), ends), (*chain, np.array([0, 1000]), ends)
    frames, probs = random.poisson(3.0, (1000, 13)) * 1.0, random.random((1000, 8))
    means, symbols = random.uniform(1, 5, (8, 1, 13)), frames[:, 0].copy()
    gaussians = np.tile(np.eye(13), (8, 1, 1, 1)), means, np.zeros((8, 1))
    cases: dict[str, dict[str, tuple[object, ...]]] = {
        "_recursions.side_by_side": {
            "batch_log_likelihoods": (*many, ends[:0]),
            "batch_expectations": (*many, ends[:0], True),
            "long_forward": one,
        },
        "_recursions.side_by_side_viterbi": {"batch_viterbi": (*many, ends[:0])},
        "_mixtures.full_covariances": {
            "whitened": (means, gaussians[0], np.ones((8, 1))),
            "full_scores": (frames, *gaussians),
            "full_statistics": (frames, probs, means, *gaussians),
        },
        "_mixtures.moments": {"weighted_moments": (frames, probs, means[:, 0], False)},
        "_mixtures.counts": {
            "count_scores": (frames, np.log(means[:, 0]), means[:, 0], False),
            "symbol_scores": (symbols, random.random((33, 8 + 3))),
            "symbol_counts": (symbols, probs, 32),
        },
        "_vectors.ranges": {"all_counts": (frames.ravel(), 100.0)},
    }
    for module, calls in cases.items():
        for name, given in calls.items():
            arguments = [
                check.read_only(x.view()) if isinstance(x, np.ndarray) else x for x in given
            ]
            ours, twin = (
                partial(getattr(import_module(f"robustjit.{room}.{module}"), name), *arguments)
                for room in ("kernels", "reference")
            )
            yield Contest(f"{name}: 1,000 frames, 8 states", ours, [Rival("twin", twin, 1)], 5)
