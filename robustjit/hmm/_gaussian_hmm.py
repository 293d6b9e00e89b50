"""An HMM whose states emit from diagonal Gaussian mixtures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, Matrix, Vector, check
from robustjit.hmm._chain import BestPath, Chain, Posteriors
from robustjit.hmm._mixtures import GaussianMixtures
from robustjit.hmm._sampling import sample_states
from robustjit.hmm._transitions import SparseTransitions, Transitions

_BLOCK = 2048  # frames


@dataclass(frozen=True, init=False, eq=False)
class GaussianHMM:
    """`log_init` (N,), `log_trans` (N, N) and N `mixtures`. Methods take `frames` (T, D)."""

    log_init: Vector
    log_trans: Matrix
    mixtures: GaussianMixtures

    def __init__(
        self, log_init: ArrayLike, log_trans: Transitions, mixtures: GaussianMixtures
    ) -> None:
        n = len(mixtures.weights)
        dense = log_trans.to_dense() if isinstance(log_trans, SparseTransitions) else log_trans
        init = check.log_scores("log_init", log_init, (n,), copy=True)
        trans = check.log_scores("log_trans", dense, (n, n), copy=True)
        check.set_frozen_fields(self, log_init=init, log_trans=trans, mixtures=mixtures)

    def log_likelihood(self, frames: ArrayLike) -> float:
        """log p(frames), in memory that does not grow with their number."""
        frames = check.numbers("frames", frames, ("T", self.mixtures.means.shape[2]))
        chain, (*blocks, last) = self._chain, np.split(frames, range(_BLOCK, len(frames), _BLOCK))
        for block in blocks:
            # One more frame, which scores zero in every state, gives the next block its start.
            log_obs = check.read_only(np.pad(self._log_obs(block), [(0, 1), (0, 0)]))
            log_init = check.read_only(chain.forward(log_obs).log_alpha[-1].copy())
            chain = chain._replace(log_init=log_init)
        return chain.log_likelihood(self._log_obs(last))

    def posteriors(self, frames: ArrayLike) -> Posteriors:
        """Each state's probability in each frame."""
        return self._chain.posteriors(self._log_obs(frames))

    def viterbi(self, frames: ArrayLike) -> BestPath:
        """The most probable path."""
        return self._chain.viterbi(self._log_obs(frames))

    def sample(self, length: int, *, seed: int) -> tuple[Matrix, Indices]:
        """Draw frames (length, D) and the states (length,) that emitted them."""
        states = sample_states(self.log_init, self.log_trans, length, seed=seed)
        random = np.random.default_rng([int(seed), 1])  # a stream apart from that of the states
        cumulative = self.mixtures.weights.cumsum(axis=1)[states]
        picked = (cumulative <= random.random((len(states), 1)) * cumulative[:, -1:]).sum(axis=1)
        gaussians = states, picked
        deviations = np.sqrt(self.mixtures.variances[gaussians])
        return random.normal(self.mixtures.means[gaussians], deviations), states

    @cached_property
    def _chain(self) -> Chain:
        return Chain.checked(self.log_init, self.log_trans, None)

    def _log_obs(self, frames: ArrayLike) -> Matrix:
        return check.read_only(self.mixtures.log_likelihoods(frames))
