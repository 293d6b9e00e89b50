"""SPLICE: a piecewise-linear map from noisy features to clean ones, learnt from pairs of both.

`fit` and `Mapping` work on plain arrays. An `Enhancer`, from `asr.train_splice`, works on speech.
"""

from robustjit.splice._enhancer import Enhancer
from robustjit.splice._fit import fit
from robustjit.splice._inputs import Inputs
from robustjit.splice._mapping import Mapping
from robustjit.splice._pairs import Pair
from robustjit.splice._partition import Partition
from robustjit.splice._recipe import Recipe

__all__ = ["Enhancer", "Inputs", "Mapping", "Pair", "Partition", "Recipe", "fit"]
