"""Discrete HMMs that learn from a handful of samples.

`train` takes labelled sequences and gives a `Classifier`. Its parts are public too: a `Codebook`
turns frames into symbols, `baum_welch` trains a `DiscreteHMM`, and `hmm.smooth_exponential` and its
kin smooth the result.
"""

from robustjit.discrete._baum_welch import Fit, baum_welch
from robustjit.discrete._classifier import Classifier, Decision
from robustjit.discrete._codebook import Codebook, fit_codebook
from robustjit.discrete._model import DiscreteHMM, left_to_right
from robustjit.discrete._plot import plot_margins
from robustjit.discrete._recipe import Recipe
from robustjit.discrete._symbols import SoftSymbols
from robustjit.discrete._training import train

__all__ = [
    "Classifier",
    "Codebook",
    "Decision",
    "DiscreteHMM",
    "Fit",
    "Recipe",
    "SoftSymbols",
    "baum_welch",
    "fit_codebook",
    "left_to_right",
    "plot_margins",
    "train",
]
