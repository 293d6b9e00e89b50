"""HMM inference and training through the public functions, beside hmmlearn and dynamax."""

import inspect
import os
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from hmmlearn import _hmmc

from benchmarks.experiments.data import an4
from benchmarks.speed import inputs
from benchmarks.timing import Contest, Rival, Work
from robustjit import asr, convert, hmm
from robustjit._core import Matrix, Vector
from robustjit.frontend import FrontEnd

STATES = 2, 3, 4, 8, 16, 17, 32, 64, 128, 256, 512  # 3 and 17 fill their vectors worst


def contests() -> Iterator[Contest]:
    for job in _forward, _posteriors, _viterbi:
        for states in STATES:
            yield job(*inputs.chain(states))._replace(most_rounds=3 if states > 64 else None)
    yield from _left_to_right()
    yield from _training()
    for states in 4, 16:
        yield from _short_calls(states)


def _dynamax(
    name: str, init: Vector, trans: Matrix, log_obs: Matrix, **static: object
) -> list[Rival]:
    """Compiled, with its arrays in place, in float32, which is its default and its faster type."""
    if not find_spec("dynamax"):
        return []
    import jax
    from dynamax import hidden_markov_model

    # Its own `jit` would trace the settings, so the bare function is compiled with them fixed.
    run = jax.jit(partial(inspect.unwrap(getattr(hidden_markov_model, name)), **static))
    arrays = [jax.numpy.asarray(x, "float32") for x in (init, trans, log_obs)]
    return [Rival("dynamax", lambda: jax.block_until_ready(run(*arrays)), 1)]


def _ours(
    function: Callable[..., Any], init: Vector, trans: Matrix, log_obs: Matrix
) -> Callable[[], Any]:
    return partial(function, np.log(init), np.log(trans), log_obs)


def _forward(init: Vector, trans: Matrix, log_obs: Matrix) -> Contest:
    states, ours = len(init), _ours(hmm.forward, init, trans, log_obs)
    in_logs = partial(_hmmc.forward_log, init, trans, log_obs)
    np.testing.assert_allclose(ours().log_alpha, in_logs()[1], rtol=1e-9)
    # The scaling kernel is handed its probabilities ready made, while ours pays for the exp.
    scaling = partial(_hmmc.forward_scaling, init, trans, np.exp(log_obs))
    rivals = [
        Rival("hmmlearn log", in_logs, 40 if states >= 64 else 15 if states >= 16 else 1),
        Rival("hmmlearn scaling", scaling, 3 if states >= 16 else 1),
        *_dynamax("hmm_filter", init, trans, log_obs),
    ]
    return Contest(f"forward, {states} states", ours, rivals)


def _posteriors(init: Vector, trans: Matrix, log_obs: Matrix) -> Contest:
    states, ours, obs = len(init), _ours(hmm.posteriors, init, trans, log_obs), np.exp(log_obs)

    def in_logs() -> Any:
        total, log_alpha = _hmmc.forward_log(init, trans, log_obs)
        return np.exp(log_alpha + _hmmc.backward_log(init, trans, log_obs) - total)

    def scaling() -> Any:
        _, alpha, scales = _hmmc.forward_scaling(init, trans, obs)
        alpha *= _hmmc.backward_scaling(init, trans, obs, scales)
        return alpha / alpha.sum(axis=1, keepdims=True)

    np.testing.assert_allclose(ours().state_probs, scaling(), atol=1e-9)
    rivals = [
        Rival("hmmlearn log", in_logs, 40 if states >= 64 else 1),
        Rival("hmmlearn scaling", scaling, 1),
        *_dynamax("hmm_smoother", init, trans, log_obs, compute_trans_probs=False),
    ]
    return Contest(f"posteriors, {states} states", ours, rivals)


def _viterbi(init: Vector, trans: Matrix, log_obs: Matrix) -> Contest:
    ours, peer = (
        _ours(hmm.viterbi, init, trans, log_obs),
        partial(_hmmc.viterbi, init, trans, log_obs),
    )
    np.testing.assert_array_equal(ours().states, peer()[1])
    rivals = [
        Rival("hmmlearn", peer, 3 if len(init) >= 16 else 1),
        *_dynamax("hmm_posterior_mode", init, trans, log_obs),
    ]
    return Contest(f"viterbi, {len(init)} states", ours, rivals)


def _left_to_right() -> Iterator[Contest]:
    def ours(function: Callable[..., object], states: int) -> Work:
        log_init = np.where(np.arange(states) == 0, 0.0, -np.inf)
        return partial(function, log_init, hmm.left_to_right(states), inputs.chain(states)[2])

    init, trans = np.eye(512)[0], np.exp(hmm.left_to_right(512).to_dense())
    log_obs = inputs.chain(512)[2]
    rivals = [
        Rival("hmmlearn log", partial(_hmmc.forward_log, init, trans, log_obs), 100),
        Rival(
            "hmmlearn scaling", partial(_hmmc.forward_scaling, init, trans, np.exp(log_obs)), 100
        ),
        Rival("itself, a quarter of the arcs", ours(hmm.forward, 128), 1 / 4.4),
    ]
    yield Contest("forward, left to right, 512 states", ours(hmm.forward, 512), rivals, 5)
    rival = Rival("hmmlearn", partial(_hmmc.viterbi, init, trans, log_obs), 100)
    yield Contest("viterbi, left to right, 512 states", ours(hmm.viterbi, 512), [rival], 5)


def _training() -> Iterator[Contest]:
    """On random frames no Gaussian's share is negligible, which is our worst case."""
    frames = inputs.features()
    yield _baum_welch("5,000 frames", inputs.gaussian_hmm(), [frames[:500], frames[500:]] * 5)
    if folder := os.environ.get("ROBUSTJIT_DATA"):
        spoken = [*asr.extract_features(FrontEnd(), an4.speech(Path(folder), "train")[::16])]
        model = hmm.fit(spoken, states=32, components=8)
        yield _baum_welch("a sixteenth of AN4", model, spoken)


def _baum_welch(name: str, model: hmm.GaussianHMM, sequences: list[Matrix]) -> Contest:
    joined, lengths = np.concatenate(sequences), [*map(len, sequences)]

    def peer(implementation: str) -> None:
        """One pass of `fit`, without the k-means that it always starts with."""
        other: Any = convert.to_hmmlearn(model)
        other.implementation = implementation
        other._init_covar_priors()
        other._fix_priors_shape()
        with np.errstate(all="ignore"):  # it divides by the weight of a Gaussian not in use
            other._do_mstep(other._do_estep(joined, lengths)[0])

    rivals = [Rival(f"hmmlearn {kind}", partial(peer, kind), 30) for kind in ("log", "scaling")]
    ours = partial(hmm.baum_welch, model, sequences, iterations=1)
    return Contest(f"Baum-Welch, 32 x 8 x 39, {name}", ours, rivals, 3)


def _short_calls(states: int) -> Iterator[Contest]:
    init, trans, log_obs = inputs.chain(states)
    log_obs = log_obs[:10]

    def peer(kernel: Callable[..., object]) -> None:
        kernel(init, trans, log_obs)
        for _ in range(10):
            np.exp(log_obs)

    for function, kernel in (hmm.forward, _hmmc.forward_log), (hmm.viterbi, _hmmc.viterbi):
        rival = Rival("hmmlearn and 10 numpy calls", partial(peer, kernel), 1)
        name = f"{function.__name__}, {states} states, 10 frames"
        yield Contest(name, _ours(function, init, trans, log_obs), [rival])
