"""Reading and writing files: audio, corpora, lexicons, grammars, pitch, and what was trained."""

from robustjit.io._adaptation import load_adaptation, save_adaptation
from robustjit.io._arpa import read_arpa
from robustjit.io._audio import read_audio, write_audio
from robustjit.io._classifier import load_classifier, save_classifier
from robustjit.io._data_dir import Recording, read_data_dir, read_transcripts, write_data_dir
from robustjit.io._lexicon import read_lexicon
from robustjit.io._model import load_model, save_model
from robustjit.io._pitch import write_pitch_tier
from robustjit.io._splice import load_splice, save_splice

__all__ = [
    "Recording",
    "load_adaptation",
    "load_classifier",
    "load_model",
    "load_splice",
    "read_arpa",
    "read_audio",
    "read_data_dir",
    "read_lexicon",
    "read_transcripts",
    "save_adaptation",
    "save_classifier",
    "save_model",
    "save_splice",
    "write_audio",
    "write_data_dir",
    "write_pitch_tier",
]
