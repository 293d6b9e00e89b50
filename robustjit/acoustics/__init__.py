"""Whatever turns audio into scores for a model's states."""

from robustjit._activity.exchange import SpeechActivity
from robustjit.acoustics._mixtures import Mixtures
from robustjit.acoustics._network import Network
from robustjit.acoustics._pretrained import Pretrained
from robustjit.acoustics._scores import Acoustics, Scores
from robustjit.acoustics._weighted_sum import WeightedSum

__all__ = [
    "Acoustics",
    "Mixtures",
    "Network",
    "Pretrained",
    "Scores",
    "SpeechActivity",
    "WeightedSum",
]
