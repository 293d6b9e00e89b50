"""A plain numpy twin of every kernel, under the same name and with the same arguments.

The properties check the kernels against these, and the benchmarks time them.
"""

from robustjit.reference._mixtures.aligned_statistics import aligned_statistics, pooled_columns
from robustjit.reference._mixtures.gaussians import mixture_scores, mixture_statistics
from robustjit.reference._mixtures.splice_regions import blended_maps, region_shares
from robustjit.reference._mixtures.vector_quantization import nearest_codewords
from robustjit.reference._noise.composition import log_add, pmc
from robustjit.reference._noise.jacobian import jacobian_update, noise_share
from robustjit.reference._noise.spectral_gains import power_gains
from robustjit.reference._noise.tracking import tracked_noise
from robustjit.reference._noise.vts import masked_slopes, mixed_variances
from robustjit.reference._pitch.contour import contour_scores, lagged_contour
from robustjit.reference._pitch.cross_correlation import correlations
from robustjit.reference._pitch.harmonics import (
    comb_votes,
    floored_power,
    follow,
    scaled_frames,
    whitened_spectra,
)
from robustjit.reference._pitch.hough import full_hough, rolling_hough, rolling_hough_profile
from robustjit.reference._recursions.dense import (
    dense_backward,
    dense_forward,
    dense_log_likelihood,
    dense_posteriors,
    dense_transition_counts,
)
from robustjit.reference._recursions.discrete import (
    discrete_baum_welch,
    discrete_counts,
    discrete_log_likelihoods,
)
from robustjit.reference._recursions.posteriors import state_posteriors
from robustjit.reference._recursions.sampling import sample_path
from robustjit.reference._recursions.sparse import (
    sparse_backward,
    sparse_forward,
    sparse_log_likelihood,
    sparse_transition_counts,
)
from robustjit.reference._recursions.viterbi import dense_viterbi, sparse_viterbi
from robustjit.reference._search.alignment import align_chains
from robustjit.reference._search.chains import beam_search
from robustjit.reference._spectra.cepstra import band_cepstra, deltas, lpc_cepstra
from robustjit.reference._spectra.power import (
    apply_filters,
    squared_magnitude,
    subtract_spectrum,
    windowed_frames,
)
from robustjit.reference._vectors.ranges import all_within

__all__ = [name for name in dir() if not name.startswith("_")]
