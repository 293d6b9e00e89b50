"""Boosted maximum mutual information: raise the transcript's likelihood against all its rivals'.

Povey, Kanevsky, Kingsbury, Ramabhadran, Saon and Visweswariah, "Boosted MMI for Model and
Feature-Space Discriminative Training", 2008. The rivals are every path through a bigram of the
model's states, so no lattices are needed, and no language model.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import scipy  # which loads `sparse` on first use

from robustjit._core import Indices, Matrix, Singles, Vector, check
from robustjit.asr._model.hmms import topology
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import TranscriptBatch
from robustjit.asr._training.features import FeatureBatch
from robustjit.asr._training.noise_adaptive import NoisyMixtures
from robustjit.asr._training.viterbi_training import Grouped
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import search_scores
from robustjit.hmm._statistics import MixtureStatistics
from robustjit.kernels._recursions.pruned import pruned_posteriors

_ACOUSTIC_SCALE = 0.15  # frames are not independent, as their likelihoods assume
_BOOST = 0.1  # nats that a rival gains for each frame in which its unit is wrong
_CAUTION, _PRIOR_FRAMES = 1.5, 40.0  # the paper's E and tau, which hold a Gaussian in place
_LEAST_RIVAL, _LEAST_TRUE, _LEAST_SHARE = 1e-5, 1e-12, 0.01  # of a frame


class StateGraph(NamedTuple):
    """The arguments of `pruned_posteriors`."""

    init: Vector
    offsets: Indices
    targets: Indices
    probs: Vector

    @classmethod
    def of(cls, init: Vector, stay: Vector, moves: "scipy.sparse.csr_array[np.float64]") -> Self:
        """`moves` counts where each state goes when it does not `stay`."""
        leave = (1 - stay) / np.maximum(moves.sum(axis=1), 1.0)
        trans = scipy.sparse.csr_array(
            scipy.sparse.eye_array(len(stay)) * stay + moves * leave[:, None]
        )
        return cls(init, trans.indptr.astype(np.int64), trans.indices.astype(np.int64), trans.data)


@dataclass(frozen=True, slots=True)
class Rivalry:
    """The frames that the transcripts give each Gaussian more than the rivals do, and less."""

    true: MixtureStatistics
    rival: MixtureStatistics

    def __add__(self, other: Self) -> "Rivalry":
        return Rivalry(self.true + other.true, self.rival + other.rival)


def state_moves(features: FeatureBatch, frames: Grouped) -> "scipy.sparse.csr_array[np.float64]":
    """How often each state (N, N) is followed by each other one."""
    path, size = frames.states(features), len(frames.loops)
    moves = np.flatnonzero((path[1:] != path[:-1]) & (np.minimum(path[1:], path[:-1]) >= 0))
    return scipy.sparse.csr_array(
        scipy.sparse.coo_array((np.ones(len(moves)), (path[moves], path[moves + 1])), (size, size))
    )


def rivalry(
    model: Model,
    rivals: StateGraph,
    copy: int,
    features: FeatureBatch,
    batch: TranscriptBatch,
    frames: Grouped,
) -> Rivalry:
    """Each utterance is heard in one copy, counting on from `copy`, with its noise if known."""
    clean, aligned = model.acoustic.mixtures, frames.states(features)
    found = Rivalry(MixtureStatistics.zeros(clean), MixtureStatistics.zeros(clean))
    states = check.read_only(np.arange(len(model.stay)))
    for number, entry in enumerate(batch.entries(features)):
        x = check.read_only(features.frames(entry.rows, (copy + number) % features.copies.shape[1]))
        noisy = NoisyMixtures.of(model.acoustic, states, entry.noise)
        log_obs = search_scores(noisy.mixtures, x, states)
        lead = _lead(model, rivals, log_obs, aligned[entry.rows.start : entry.rows.stop])
        rows, columns = np.divmod(np.flatnonzero(abs(lead) > _LEAST_SHARE), len(states))
        shares = lead[rows, columns]
        for total, own in (found.true, shares > 0), (found.rival, shares < 0):
            noisy.add_to(total, x, rows[own], columns[own], abs(shares[own]))
    return found


def _lead(model: Model, rivals: StateGraph, log_obs: Matrix, path: Indices) -> Singles:
    """Each state's posterior (T, N) along the states of `path`, less that among the rivals."""
    log_obs *= _ACOUSTIC_SCALE
    chain = path[np.diff(path, prepend=-1) != 0]
    onward = scipy.sparse.csr_array(np.eye(len(chain), k=1, dtype=bool)).astype(float)
    graph = StateGraph.of(np.eye(1, len(chain))[0], model.stay[chain], onward)
    true = pruned_posteriors(log_obs.take(chain, axis=1), *graph, _LEAST_TRUE)
    owners = topology(model).owners
    edges = owners.searchsorted(owners[path]), owners.searchsorted(owners[path], "right")
    for row, first, stop in zip(log_obs, *edges, strict=True):
        row[first:stop] -= _BOOST
    lead = pruned_posteriors(log_obs, *rivals, _LEAST_RIVAL)
    np.negative(lead, out=lead)
    rows, places = np.nonzero(true)
    np.add.at(lead, (rows, chain[places]), true[rows, places])
    return lead


def extended_baum_welch(model: Model, found: Rivalry, floor: Vector) -> Model:
    """Each Gaussian also counts D frames of itself: enough to keep its variances well above 0."""
    old, (true, rival) = model.acoustic.mixtures, (found.true, found.rival)
    counts = (true.counts - rival.counts)[..., None]
    sums = (true.sums - rival.sums) / np.sqrt(old.variances)
    squares = (true.squares - rival.squares) / old.variances
    # A variance is 0 where (squares + D) (counts + D) = sums^2.
    least = (np.sqrt((squares - counts) ** 2 + 4 * sums**2) - squares - counts).max(axis=2) / 2
    own = np.maximum(2 * least, _CAUTION * rival.counts)[..., None] + _PRIOR_FRAMES
    shifts = sums / (counts + own)
    variances = old.variances * ((squares + own) / (counts + own) - shifts**2)
    variances = np.maximum(variances, np.minimum(floor, old.variances))
    mixtures = GaussianMixtures(old.weights, old.means + shifts * np.sqrt(old.variances), variances)
    return replace(model, acoustic=AcousticModel(model.acoustic.front_end, mixtures))
