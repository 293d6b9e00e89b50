"""Maximum likelihood linear regression.

Leggetter and Woodland, "Maximum Likelihood Linear Regression for Speaker Adaptation of Continuous
Density Hidden Markov Models".
"""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple, Self

import numpy as np

from robustjit._core import Floats, Indices, InputError, Matrix, Vector, check
from robustjit.adapt._method import Decoding, require_shape
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import with_moments
from robustjit.hmm._restraints import LEAST_VARIANCE

_RIDGE = 1e-10  # of a normal equation's diagonal: a few Gaussians cannot fix a whole transform
_SCALE_RANGE = 0.25, 4.0  # the range of a variance's factor


class Learnt(NamedTuple):
    """The statistics so far, and the transform that they give."""

    counts: Matrix  # (N, M): each Gaussian's frames, the older ones faded
    sums: Floats  # (N, M, D): of x - mu, mu being the unadapted mean
    squares: Vector  # (D,): of (x - mu)^2 / variance, over all Gaussians
    matrix: Matrix  # (D, D): A
    biases: Matrix  # (N, D): each state's b
    widening: Vector  # (D,): the variances' factors


@dataclass(frozen=True, eq=False)
class Mllr:
    """mu' = A mu + b for all Gaussians at once, and one factor on the variances of each feature.

    A has a block for the cepstrum and one for each order of slopes. `prior_frames` hold it at the
    identity. As speech mounts up, each phone and then each state adds a bias of its own, held at
    zero by `bias_frames`. Old speech fades by 1/e in `memory` frames.
    """

    prior_frames: float = 300.0
    bias_frames: float = 40.0
    memory: float = 6000.0
    _: KW_ONLY
    learnt: Learnt | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        check.set_frozen_fields(
            self,
            prior_frames=check.real("prior_frames", self.prior_frames, 1e-9, 1e15),
            bias_frames=check.real("bias_frames", self.bias_frames, 1e-9, math.inf),
            memory=check.real("memory", self.memory, 1.0, math.inf),
            learnt=None if self.learnt is None else _checked(self.learnt),
        )

    def apply(self, mixtures: GaussianMixtures, /) -> GaussianMixtures:
        if (learnt := self.learnt) is None:
            return mixtures
        require_shape(mixtures, learnt.sums.shape)
        means = mixtures.means @ learnt.matrix.T + learnt.biases[:, None]
        variances = np.maximum(mixtures.variances * learnt.widening, LEAST_VARIANCE)
        return with_moments(mixtures, means, variances)

    def update(self, decoding: Decoding, /) -> Self:
        model = decoding.unadapted
        counts, sums, squares = _statistics(decoding)
        if (old := self.learnt) is not None:
            require_shape(model, old.sums.shape)
            kept = math.exp(-len(decoding.states) / self.memory)
            counts, sums = counts + kept * old.counts, sums + kept * old.sums
            squares = squares + kept * old.squares

        matrix, bias = _regression(model, counts, sums, self.prior_frames, decoding.block)
        shifts = model.means @ matrix.T + bias - model.means
        rest = (sums - counts[..., None] * shifts).sum(axis=1)
        own = _state_biases(rest, counts.sum(axis=1), decoding.owners, self.bias_frames)
        shifts += own[:, None]

        change = (shifts * (counts[..., None] * shifts - 2 * sums) / model.variances).sum((0, 1))
        widening = (squares + change + self.prior_frames) / (counts.sum() + self.prior_frames)
        learnt = counts, sums, squares, matrix, bias + own, np.clip(widening, *_SCALE_RANGE)
        return check.unchecked_replace(self, learnt=Learnt(*map(check.read_only, learnt)))


def _statistics(decoding: Decoding) -> tuple[Matrix, Floats, Vector]:
    """One utterance's, moved from about the adapted means to about the unadapted ones."""
    model = decoding.unadapted
    visited, frames, linear, quadratic = decoding._statistics(np.ones(len(decoding.states)))
    moved = decoding.adapted.means[visited] - model.means[visited]
    counts, sums = np.zeros(model.weights.shape), np.zeros(model.means.shape)
    counts[visited], sums[visited] = frames, linear + frames[..., None] * moved
    quadratic += moved * (linear + sums[visited])
    return counts, sums, (quadratic / model.variances[visited]).sum(axis=(0, 1))


def _regression(
    model: GaussianMixtures, counts: Matrix, sums: Floats, prior_frames: float, block: int
) -> tuple[Matrix, Vector]:
    """A and b, row by row: weighted least squares of x - mu on [1; mu], weights 1 / variance.

    The prior is frames that lie on the unadapted means.
    """
    used, dimensions = model.weights > 0, model.means.shape[2]
    frames = counts[used] + prior_frames * model.weights[used] / len(used)
    means, precisions = model.means[used], 1 / model.variances[used]
    weights, targets = frames[:, None] * precisions, sums[used] * precisions
    centre = means.mean(axis=0)
    matrix, bias = np.eye(dimensions), np.zeros(dimensions)
    for first in range(0, dimensions, block):
        part = slice(first, first + block)
        inputs = np.column_stack([np.ones(len(means)), means[:, part] - centre[part]])
        normal = np.array([(inputs.T * column) @ inputs for column in weights[:, part].T])
        diagonals = np.einsum("dii->di", normal)
        diagonals += _RIDGE * diagonals + (diagonals == 0)
        rows = np.linalg.solve(normal, (targets[:, part].T @ inputs)[..., None])[..., 0]
        matrix[part, part] += rows[:, 1:]
        bias[part] = rows[:, 0] - rows[:, 1:] @ centre[part]
    return matrix, bias


def _state_biases(rest: Matrix, frames: Vector, owners: Indices, prior_frames: float) -> Matrix:
    """MAP estimates (N, D) from the sums `rest` (N, D) that the transform leaves in each state."""
    _, units = np.unique(owners, return_inverse=True)
    pooled = np.zeros((units.max() + 1, rest.shape[1]))
    np.add.at(pooled, units, rest)
    shared = (pooled / (np.bincount(units, frames) + prior_frames)[:, None])[units]
    biases: Matrix = shared + (rest - frames[:, None] * shared) / (frames + prior_frames)[:, None]
    return biases


def _checked(learnt: Learnt) -> Learnt:
    if not isinstance(learnt, Learnt):
        raise InputError(f"learnt must come from another Mllr, got {type(learnt).__name__}")
    sums = check.numbers("sums", learnt.sums, ("N", "M", "D"), copy=True)
    states, components, size = sums.shape
    return Learnt(
        check.numbers("counts", learnt.counts, (states, components), least=0.0, copy=True),
        sums,
        check.numbers("squares", learnt.squares, (size,), copy=True),
        check.numbers("matrix", learnt.matrix, (size, size), copy=True),
        check.numbers("biases", learnt.biases, (states, size), copy=True),
        check.numbers("widening", learnt.widening, (size,), least=_SCALE_RANGE[0], copy=True),
    )
