"""A checked Markov chain, which sends each recursion to the dense or the sparse kernel."""

from functools import lru_cache
from types import EllipsisType
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from robustjit import kernels
from robustjit._core import Indices, InputError, Matrix, Vector, check
from robustjit.hmm._transitions import SparseTransitions, Transitions, arcs_of
from robustjit.kernels._vectors.ranges import is_valid_ergodic


class ImpossibleSequenceError(InputError):
    """No path through the model can produce the sequence."""


class Forward(NamedTuple):
    """`log_alpha[t, j]` = log p(x_1..t, z_t = j), and `log_likelihood` = log p(x_1..T)."""

    log_alpha: Matrix
    log_likelihood: float


class Posteriors(NamedTuple):
    """`state_probs[t, j]` = p(z_t = j | x_1..T), and `log_likelihood` = log p(x_1..T)."""

    state_probs: Matrix
    log_likelihood: float


class BestPath(NamedTuple):
    """`states` (T,) = argmax_z p(z, x), and `log_prob` = log max_z p(z, x)."""

    states: Indices
    log_prob: float


class Chain(NamedTuple):
    log_init: Vector
    trans: Matrix | SparseTransitions
    log_final: Vector

    @classmethod
    def checked(
        cls, log_init: ArrayLike | EllipsisType, log_trans: Transitions, log_final: ArrayLike | None
    ) -> Self:
        """`log_init` is `...` for a recursion that has no use for it."""
        if isinstance(log_trans, SparseTransitions):
            trans: Matrix | SparseTransitions = log_trans
            n = log_trans.states
        else:
            trans = matrix = check.log_scores("log_trans", log_trans, ("N", "N"))
            n = len(matrix)
            if matrix.shape != (n, n):
                raise InputError(f"log_trans must be square, got shape {matrix.shape}")
            if _mostly_impossible(matrix):
                trans = arcs_of(matrix)
        free = anywhere(n)
        init = free if log_init is ... else check.log_scores("log_init", log_init, (n,))
        final = free if log_final is None else check.log_scores("log_final", log_final, (n,))
        return cls(init, trans, final)

    def scores(self, log_obs: ArrayLike) -> Matrix:
        """Check emission scores against this chain. The other methods take only these."""
        return check.log_scores("log_obs", log_obs, ("T", len(self.log_init)))

    def log_likelihood(self, log_obs: Matrix) -> float:
        init, trans, final = self.log_init, self.trans, self.log_final
        if isinstance(trans, SparseTransitions):
            return kernels.sparse_log_likelihood(init, *_arcs(trans), log_obs, final)
        return kernels.dense_log_likelihood(init, trans, log_obs, final)

    def forward(self, log_obs: Matrix) -> Forward:
        init, trans, final = self.log_init, self.trans, self.log_final
        if isinstance(trans, SparseTransitions):
            return Forward(*kernels.sparse_forward(init, *_arcs(trans), log_obs, final))
        return Forward(*kernels.dense_forward(init, trans, log_obs, final))

    def backward(self, log_obs: Matrix) -> Matrix:
        if isinstance(self.trans, SparseTransitions):
            return kernels.sparse_backward(*_arcs(self.trans), log_obs, self.log_final)
        return kernels.dense_backward(self.trans, log_obs, self.log_final)

    def lattices(self, log_obs: Matrix) -> tuple[Matrix, Matrix, float]:
        """log alpha, log beta and the log-likelihood of a sequence that must be possible."""
        log_alpha, log_likelihood = self.forward(log_obs)
        if log_likelihood == -np.inf:
            raise _impossible(log_alpha)
        return log_alpha, self.backward(log_obs), log_likelihood

    def posteriors(self, log_obs: Matrix) -> Posteriors:
        init, trans, final = self
        if not isinstance(trans, SparseTransitions):
            found = Posteriors(*kernels.dense_posteriors(init, trans, log_obs, final))
            if found.log_likelihood > -np.inf:  # else the lattice will say why not
                return found
        log_alpha, log_beta, log_likelihood = self.lattices(log_obs)
        return Posteriors(kernels.state_posteriors(log_alpha, log_beta), log_likelihood)

    def expectations(self, log_obs: Matrix) -> tuple[Posteriors, Vector | Matrix]:
        """The posteriors, and the expected uses of each arc or of each cell of the matrix."""
        lattices = log_alpha, log_beta, log_likelihood = self.lattices(log_obs)
        if isinstance(self.trans, SparseTransitions):
            counts = kernels.sparse_transition_counts(*_arcs(self.trans), log_obs, *lattices)
        else:
            counts = kernels.dense_transition_counts(self.trans, log_obs, *lattices)
        return Posteriors(kernels.state_posteriors(log_alpha, log_beta), log_likelihood), counts

    def add_moves(self, moves: Matrix, counts: Vector | Matrix) -> None:
        """Add the `counts` of `expectations` to `moves` (N, N). No two arcs may be parallel."""
        if isinstance(self.trans, SparseTransitions):
            moves[self.trans.sources, self.trans.targets] += counts
        else:
            moves += counts

    def viterbi(self, log_obs: Matrix) -> BestPath:
        init, trans, final = self.log_init, self.trans, self.log_final
        if isinstance(trans, SparseTransitions):
            path = BestPath(*kernels.sparse_viterbi(init, *_arcs(trans), log_obs, final))
        else:
            path = BestPath(*kernels.dense_viterbi(init, trans, log_obs, final))
        if path.log_prob == -np.inf:
            raise _impossible(self.forward(log_obs).log_alpha)
        return path


def checked_problem(
    log_init: ArrayLike, log_trans: Transitions, log_obs: ArrayLike, log_final: ArrayLike | None
) -> tuple[Chain, Matrix]:
    """A chain and its scores. Usual ones take a short cut, as checking outweighs a small kernel."""
    init, trans, obs = check.as_view(log_init), check.as_view(log_trans), check.as_view(log_obs)
    if not (init is None or trans is None or obs is None) and log_final is None:
        n = init.size
        fitting = init.ndim == 1 and trans.shape == (n, n) and obs.shape[1:] == (n,)
        if fitting and is_valid_ergodic(init, trans, obs, check.LARGEST):
            return Chain(init, trans, anywhere(n)), obs
    chain = Chain.checked(log_init, log_trans, log_final)
    return chain, chain.scores(log_obs)


@lru_cache(maxsize=16)
def anywhere(n: int) -> Vector:
    """Log weights that favour no state."""
    return check.read_only(np.zeros(n))


def _mostly_impossible(log_trans: Matrix) -> bool:
    """An arc costs the sparse kernel about as much as 32 cells cost the dense one."""
    n = len(log_trans)
    if n < 8 or kernels.all_within(log_trans.ravel(), -check.LARGEST, check.LARGEST):
        return False
    return bool(np.count_nonzero(log_trans > -np.inf) <= max(3 * n, n * n // 32))


def _arcs(trans: SparseTransitions) -> tuple[Indices, Indices, Vector]:
    return trans.sources, trans.targets, trans.log_probs


def _impossible(log_alpha: Matrix) -> ImpossibleSequenceError:
    dead = np.flatnonzero(log_alpha.max(axis=1) == -np.inf)
    cause = f"gets through frame {dead[0]}" if len(dead) else "ends in a final state"
    return ImpossibleSequenceError(f"the sequence is impossible under the model: no path {cause}")
