"""Speech recognition: training from transcripts, decoding, alignment and scoring."""

from robustjit.asr._alignment.plot import plot_alignment
from robustjit.asr._alignment.results import AlignedPhone, AlignedWord, Alignment
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._evaluation.evaluate import evaluate, extract_features
from robustjit.asr._evaluation.mixing import add_noise
from robustjit.asr._evaluation.scoring import WordErrors, word_errors
from robustjit.asr._language.grammar import Bigram, Grammar, WordList, WordLoop
from robustjit.asr._language.guessing.guess import guess_pronunciations
from robustjit.asr._language.jsgf.value import Jsgf
from robustjit.asr._language.lexicon import Lexicon
from robustjit.asr._language.ngram import NGram
from robustjit.asr._language.tags import Tag
from robustjit.asr._model.decision_tree import Question
from robustjit.asr._model.hmms import Hmms
from robustjit.asr._model.model import Model
from robustjit.asr._model.priors import Priors
from robustjit.asr._recognition.aligner import Aligner
from robustjit.asr._recognition.decoder import Decoder
from robustjit.asr._recognition.recognizer import Recognizer
from robustjit.asr._streaming.stream import Stream
from robustjit.asr._training.network.recipe import NetworkRecipe
from robustjit.asr._training.network.train import train_network
from robustjit.asr._training.recipe import Recipe
from robustjit.asr._training.splice_training import train_splice
from robustjit.asr._training.train import train
from robustjit.asr._training.utterance import Utterance

__all__ = [
    "AlignedPhone",
    "AlignedWord",
    "Aligner",
    "Alignment",
    "Bigram",
    "Decoder",
    "Grammar",
    "Hmms",
    "Hypothesis",
    "Jsgf",
    "Lexicon",
    "Model",
    "NGram",
    "NetworkRecipe",
    "Priors",
    "Question",
    "Recipe",
    "Recognizer",
    "Stream",
    "Tag",
    "Transcript",
    "Utterance",
    "WordErrors",
    "WordList",
    "WordLoop",
    "add_noise",
    "evaluate",
    "extract_features",
    "guess_pronunciations",
    "plot_alignment",
    "train",
    "train_network",
    "train_splice",
    "word_errors",
]
