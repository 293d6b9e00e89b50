"""Learning from the speaker, an utterance at a time.

Each method is a value that holds its settings and what it has learnt so far. It goes into
`asr.Recognizer.adapt` with an utterance, and a new one comes out with the words.
"""

from robustjit.adapt._map import Map
from robustjit.adapt._method import Adaptation, Decoding
from robustjit.adapt._mllr import Mllr
from robustjit.adapt._reinforced import Reinforced, Reward, agreement, posterior

__all__ = [
    "Adaptation",
    "Decoding",
    "Map",
    "Mllr",
    "Reinforced",
    "Reward",
    "agreement",
    "posterior",
]
