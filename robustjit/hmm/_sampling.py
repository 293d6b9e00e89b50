"""Drawing state paths from the prior and from the posterior."""

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Indices, Matrix, check
from robustjit.hmm._chain import Chain, ImpossibleSequenceError
from robustjit.hmm._transitions import SparseTransitions, Transitions, arcs_of


def sample_states(
    log_init: ArrayLike, log_trans: Transitions, length: int, *, seed: int
) -> Indices:
    """A path (length,) of the chain itself, each state's arcs taken in proportion."""
    chain = Chain.checked(log_init, log_trans, None)
    length = check.integer("length", length, 1, check.MAX_CELLS)
    return _draw(chain, np.zeros((1, len(chain.log_init))), length, seed)


def sample_posterior(
    log_init: ArrayLike,
    log_trans: Transitions,
    log_obs: ArrayLike,
    *,
    seed: int,
    log_final: ArrayLike | None = None,
) -> Indices:
    """A path (T,) drawn from p(z | x). Raises `ImpossibleSequenceError` if there is none."""
    chain = Chain.checked(log_init, log_trans, log_final)
    log_obs = chain.scores(log_obs)
    return _draw(chain, log_obs + chain.backward(log_obs), len(log_obs), seed)


def _draw(chain: Chain, log_ahead: Matrix, length: int, seed: int) -> Indices:
    arcs = chain.trans if isinstance(chain.trans, SparseTransitions) else arcs_of(chain.trans)
    order = np.argsort(arcs.sources, kind="stable")
    offsets = np.searchsorted(arcs.sources[order], np.arange(arcs.states + 1))
    uniforms = np.random.default_rng(check.integer("seed", seed, 0)).random(length)
    targets, log_probs = arcs.targets[order], arcs.log_probs[order]
    states = kernels.sample_path(chain.log_init, offsets, targets, log_probs, log_ahead, uniforms)
    if states[-1] < 0:
        raise ImpossibleSequenceError(f"no state is possible at frame {np.argmin(states)}")
    return states
