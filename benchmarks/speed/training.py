"""The private kernels of scoring and training beside their twins, on a synthetic model."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.speed import machine
from benchmarks.timing import Contest, Rival, beside_twin
from robustjit import hmm, kernels
from robustjit.hmm._mixtures import kernel_arguments
from robustjit.kernels._mixtures.single_precision import single_scores
from robustjit.kernels._recursions.pruned import pruned_posteriors
from robustjit.kernels._search.forced_alignment import forced_path
from robustjit.reference._mixtures import single_precision
from robustjit.reference._recursions import pruned
from robustjit.reference._search import forced_alignment

_STATES, _COMPONENTS, _DIMS, _SPOKEN, _ARCS = 2000, 16, 39, 300, 20


def contests() -> Iterator[Contest]:
    random, shape = np.random.default_rng(0), (_STATES, _COMPONENTS, _DIMS)
    means = random.normal(0, 0.7, (_STATES, 1, _DIMS)) + random.normal(0, 0.3, shape)
    model = hmm.GaussianMixtures(np.full(shape[:2], 1 / _COMPONENTS), means, np.ones(shape))
    emitters, states = random.integers(_STATES, size=_SPOKEN), np.arange(_STATES)
    frames = random.normal(means[emitters.repeat(3), 0])
    size, gaussians = f"{len(frames)} frames", kernel_arguments(model)

    scoring = frames, model.weights, model.means, model.variances, states
    powers = np.ones((len(frames), 2 * _DIMS), np.float32)
    terms = np.ones((2 * _DIMS, _STATES * _COMPONENTS), np.float32)
    product = np.empty((len(frames), terms.shape[1]), np.float32)
    rivals = [
        Rival("twin", partial(single_precision.single_scores, *scoring), 2),
        Rival("float64", partial(kernels.mixture_scores, frames, *gaussians, states), 1.8),
        Rival("float32 product of its shape", partial(np.matmul, powers, terms, product)),
        machine.products(len(frames) * terms.size, np.float32, 0.75),
    ]
    yield Contest(f"single_scores: {size}", partial(single_scores, *scoring), rivals)

    log_ends = np.where(np.eye(_SPOKEN)[[0, -1]], 0.0, -np.inf)
    chain = emitters, np.arange(_SPOKEN + 1).clip(0, _SPOKEN - 1), np.arange(1, _SPOKEN), log_ends
    aligning = frames, *chain, np.full((_STATES, 2), np.log(0.5)), 250.0, *gaussians
    yield beside_twin(forced_path, forced_alignment.forced_path, size, *aligning)

    arcs = _ARCS * np.arange(_STATES + 1), random.integers(_STATES, size=_ARCS * _STATES)
    graph = np.full(_STATES, 1 / _STATES), *arcs, np.full(_ARCS * _STATES, 1 / _ARCS)
    sweeping = model.log_likelihoods(frames) / 2, *graph, 1e-5
    yield beside_twin(pruned_posteriors, pruned.pruned_posteriors, size, *sweeping)
