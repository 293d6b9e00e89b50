"""Speech recognition: training from transcripts, decoding, alignment and scoring."""

from robustjit.asr._evaluation import evaluate, extract_features
from robustjit.asr._grammar import Bigram, Grammar, WordList, WordLoop
from robustjit.asr._lexicon import Lexicon
from robustjit.asr._mixing import add_noise
from robustjit.asr._model import Model
from robustjit.asr._recipe import Recipe
from robustjit.asr._recognizer import Recognizer
from robustjit.asr._scoring import WordErrors, word_errors
from robustjit.asr._search import Transcript
from robustjit.asr._stereo import train_splice
from robustjit.asr._stream import Stream
from robustjit.asr._training import train
from robustjit.asr._tree import Question
from robustjit.asr._utterance import Utterance

__all__ = [
    "Bigram",
    "Grammar",
    "Lexicon",
    "Model",
    "Question",
    "Recipe",
    "Recognizer",
    "Stream",
    "Transcript",
    "Utterance",
    "WordErrors",
    "WordList",
    "WordLoop",
    "add_noise",
    "evaluate",
    "extract_features",
    "train",
    "train_splice",
    "word_errors",
]
