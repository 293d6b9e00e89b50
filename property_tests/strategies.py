"""Hypothesis picks the sizes, the scales and a seed; numpy fills the arrays."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from robustjit import compensate, frontend, hmm

randoms = st.integers(0, 2**32).map(np.random.default_rng)

# Either side of the kernels' vector widths.
sizes = st.one_of(st.integers(1, 10), st.sampled_from([15, 16, 17, 31, 32, 33, 40, 65]))


class Problem(NamedTuple):
    log_init: np.ndarray
    log_trans: np.ndarray
    log_obs: np.ndarray
    log_final: np.ndarray


def punctured(random, values, share):
    return np.where(random.random(values.shape) < share, -np.inf, values)


@st.composite
def problems(draw, states=sizes, frames=st.integers(1, 40)):  # noqa: B008
    """Unnormalised scores, from close together to thousands of nats apart, some of them -inf."""
    random, n, length = draw(randoms), draw(states), draw(frames)

    def scores(shape, holes):
        spread = draw(st.sampled_from([1.0, 100.0, 3000.0]))
        return punctured(random, spread * random.normal(size=shape), draw(st.sampled_from(holes)))

    log_trans = scores((n, n), [0.0, 0.0, 0.3, 0.8])
    if draw(st.booleans()) and draw(st.booleans()):
        log_trans = hmm.left_to_right(n).to_dense()
    return Problem(
        scores(n, [0.0, 0.5]), log_trans, scores((length, n), [0.0, 0.1]), scores(n, [0.0, 0.5])
    )


def arcs(log_trans):
    """The matrix's finite entries and its first, in a scrambled order."""
    used = np.isfinite(log_trans)
    used[0, 0] = True
    sources, targets = np.random.default_rng(0).permutation(np.argwhere(used)).T.copy()
    return sources, targets, log_trans[sources, targets]


@st.composite
def mixtures(draw, dims=sizes):
    random = draw(randoms)
    shape = draw(st.integers(1, 9)), draw(st.integers(1, 5)), draw(dims)
    weights = random.random(shape[:2]) * (random.random(shape[:2]) > 0.2)
    weights[:, -1] += 0.01
    weights /= weights.sum(axis=1, keepdims=True)
    means = draw(st.sampled_from([0.1, 2.0])) * random.normal(size=shape)
    return hmm.GaussianMixtures(weights, means, random.uniform(0.05, 1.0, shape))


front_ends = st.builds(
    frontend.FrontEnd,
    cepstrum=st.sampled_from(["mfcc", "lpc"]),
    coefficients=st.sampled_from([1, 5, 13, 16, 17, 23]),
    bands=st.sampled_from([23, 26, 40]),
    lifter=st.sampled_from([0, 22]),
    deltas=st.integers(0, 2),
)


@st.composite
def noisy_scenes(draw):
    """A model and a noise cepstrum whose log spectra overlap, so that neither drowns the other."""
    front_end, random = draw(front_ends), draw(randoms)
    shape = draw(sizes), draw(st.integers(1, 3)), front_end.dimensions
    means, variances = random.normal(size=shape), random.uniform(0.2, 1.0, shape)
    count, to_cepstrum = front_end.coefficients, front_end.to_cepstrum
    means[..., :count] = 2 * random.normal(size=(*shape[:2], front_end.bands)) @ to_cepstrum.T
    variances[..., :count] *= (to_cepstrum**2).sum(axis=1)
    gaussians = hmm.GaussianMixtures(np.full(shape[:2], 1 / shape[1]), means, variances)
    noise = to_cepstrum @ random.normal(size=front_end.bands)
    return compensate.AcousticModel(front_end, gaussians), noise
