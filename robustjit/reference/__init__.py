"""A plain numpy twin of every kernel, under the same name and with the same arguments.

The properties check the kernels against these, and the benchmarks time them.
"""

from robustjit.reference._alignment import align_chains
from robustjit.reference._cepstra import band_cepstra, deltas, lpc_cepstra
from robustjit.reference._codewords import nearest_codewords
from robustjit.reference._composition import log_add, pmc
from robustjit.reference._contour import contour_scores, lagged_contour
from robustjit.reference._dense import (
    dense_backward,
    dense_forward,
    dense_log_likelihood,
    dense_posteriors,
    dense_transition_counts,
)
from robustjit.reference._discrete import (
    discrete_baum_welch,
    discrete_counts,
    discrete_log_likelihoods,
)
from robustjit.reference._gains import power_gains
from robustjit.reference._grouped import aligned_statistics, pooled_columns
from robustjit.reference._harmonics import (
    comb_votes,
    floored_power,
    follow,
    scaled_frames,
    whitened_spectra,
)
from robustjit.reference._hough import full_hough, rolling_hough, rolling_hough_profile
from robustjit.reference._jacobian import jacobian_update, noise_share
from robustjit.reference._mixtures import mixture_scores, mixture_statistics
from robustjit.reference._noise import tracked_noise
from robustjit.reference._periods import correlations
from robustjit.reference._posteriors import state_posteriors
from robustjit.reference._propagation import masked_slopes, mixed_variances
from robustjit.reference._ranges import all_within
from robustjit.reference._regions import blended_maps, region_shares
from robustjit.reference._sampling import sample_path
from robustjit.reference._search import beam_search
from robustjit.reference._sparse import (
    sparse_backward,
    sparse_forward,
    sparse_log_likelihood,
    sparse_transition_counts,
)
from robustjit.reference._spectra import (
    apply_filters,
    squared_magnitude,
    subtract_spectrum,
    windowed_frames,
)
from robustjit.reference._viterbi import dense_viterbi, sparse_viterbi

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
