"""The numba kernels: arrays and scalars in, new arrays out.

They release the GIL and can be called from your own `@njit` function. They check nothing: give
them C-contiguous arrays of the annotated types and documented shapes, at least one frame and one
state, indices in range and no NaN. The other subpackages are the checked way in.
"""

from robustjit.kernels._mixtures.aligned_statistics import aligned_statistics, pooled_columns
from robustjit.kernels._mixtures.gaussians import mixture_scores, mixture_statistics
from robustjit.kernels._mixtures.splice_regions import blended_maps, region_shares
from robustjit.kernels._mixtures.vector_quantization import nearest_codewords
from robustjit.kernels._noise.composition import log_add, pmc
from robustjit.kernels._noise.jacobian import jacobian_update, noise_share
from robustjit.kernels._noise.spectral_gains import power_gains
from robustjit.kernels._noise.tracking import tracked_noise
from robustjit.kernels._noise.vts import masked_slopes, mixed_variances
from robustjit.kernels._pitch.contour import contour_scores, lagged_contour
from robustjit.kernels._pitch.cross_correlation import correlations
from robustjit.kernels._pitch.harmonics import (
    comb_votes,
    floored_power,
    follow,
    scaled_frames,
    whitened_spectra,
)
from robustjit.kernels._pitch.hough import full_hough, rolling_hough, rolling_hough_profile
from robustjit.kernels._recursions.dense import (
    dense_backward,
    dense_forward,
    dense_log_likelihood,
    dense_posteriors,
    dense_transition_counts,
)
from robustjit.kernels._recursions.discrete import (
    discrete_baum_welch,
    discrete_counts,
    discrete_log_likelihoods,
)
from robustjit.kernels._recursions.posteriors import state_posteriors
from robustjit.kernels._recursions.sampling import sample_path
from robustjit.kernels._recursions.sparse import (
    sparse_backward,
    sparse_forward,
    sparse_log_likelihood,
    sparse_transition_counts,
)
from robustjit.kernels._recursions.viterbi import dense_viterbi, sparse_viterbi
from robustjit.kernels._search.alignment import align_chains
from robustjit.kernels._search.chains import beam_search
from robustjit.kernels._spectra.cepstra import band_cepstra, deltas, lpc_cepstra
from robustjit.kernels._spectra.power import (
    apply_filters,
    squared_magnitude,
    subtract_spectrum,
    windowed_frames,
)
from robustjit.kernels._vectors.ranges import all_within

__all__ = [
    "align_chains",
    "aligned_statistics",
    "all_within",
    "apply_filters",
    "band_cepstra",
    "beam_search",
    "blended_maps",
    "comb_votes",
    "contour_scores",
    "correlations",
    "deltas",
    "dense_backward",
    "dense_forward",
    "dense_log_likelihood",
    "dense_posteriors",
    "dense_transition_counts",
    "dense_viterbi",
    "discrete_baum_welch",
    "discrete_counts",
    "discrete_log_likelihoods",
    "floored_power",
    "follow",
    "full_hough",
    "jacobian_update",
    "lagged_contour",
    "log_add",
    "lpc_cepstra",
    "masked_slopes",
    "mixed_variances",
    "mixture_scores",
    "mixture_statistics",
    "nearest_codewords",
    "noise_share",
    "pmc",
    "pooled_columns",
    "power_gains",
    "region_shares",
    "rolling_hough",
    "rolling_hough_profile",
    "sample_path",
    "scaled_frames",
    "sparse_backward",
    "sparse_forward",
    "sparse_log_likelihood",
    "sparse_transition_counts",
    "sparse_viterbi",
    "squared_magnitude",
    "state_posteriors",
    "subtract_spectrum",
    "tracked_noise",
    "whitened_spectra",
    "windowed_frames",
]
