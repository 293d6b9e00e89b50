"""Hidden Markov models in the log domain.

Inference is a handful of functions over any emission scores:

- `log_init` (N,): log p(z_1 = j).
- `log_trans` (N, N): log p(z_t = column | z_t-1 = row), or a `SparseTransitions`.
- `log_obs` (T, N): log p(x_t | z_t = j).
- `log_final` (N,), optional: the log weight of ending in each state.

Any of them may hold -inf, and none has to be normalised. `fit` trains a model with Gaussian,
Poisson, categorical or multinomial emissions, or with an `Emission` of your own.
"""

from robustjit.hmm._batch_inference import log_likelihood_batch, posteriors_batch, viterbi_batch
from robustjit.hmm._baum_welch import Fit, baum_welch
from robustjit.hmm._chain import BestPath, Forward, ImpossibleSequenceError, Posteriors
from robustjit.hmm._emissions.categorical import Categorical
from robustjit.hmm._emissions.full import FullMixtures
from robustjit.hmm._emissions.multinomial import Multinomial
from robustjit.hmm._emissions.poisson import Poisson
from robustjit.hmm._emissions.protocol import Emission
from robustjit.hmm._fit import fit
from robustjit.hmm._gaussian_hmm import GaussianHMM
from robustjit.hmm._inference import (
    backward,
    forward,
    log_likelihood,
    posteriors,
    viterbi,
)
from robustjit.hmm._mixtures import GaussianMixtures, SphericalMixtures
from robustjit.hmm._model import HMM, FilterState, Forecast, Report
from robustjit.hmm._plot import plot_states
from robustjit.hmm._restraints import Restraints
from robustjit.hmm._sampling import sample_posterior, sample_states
from robustjit.hmm._smoothing import smooth_exponential, smooth_floor, smooth_power
from robustjit.hmm._transitions import SparseTransitions, left_to_right

__all__ = [
    "HMM",
    "BestPath",
    "Categorical",
    "Emission",
    "FilterState",
    "Fit",
    "Forecast",
    "Forward",
    "FullMixtures",
    "GaussianHMM",
    "GaussianMixtures",
    "ImpossibleSequenceError",
    "Multinomial",
    "Poisson",
    "Posteriors",
    "Report",
    "Restraints",
    "SparseTransitions",
    "SphericalMixtures",
    "backward",
    "baum_welch",
    "fit",
    "forward",
    "left_to_right",
    "log_likelihood",
    "log_likelihood_batch",
    "plot_states",
    "posteriors",
    "posteriors_batch",
    "sample_posterior",
    "sample_states",
    "smooth_exponential",
    "smooth_floor",
    "smooth_power",
    "viterbi",
    "viterbi_batch",
]
