"""Reading and writing files: audio, corpora, what was trained, and those of other toolkits."""

from robustjit.io._audio.samples import read_audio, write_audio
from robustjit.io._corpora.audio_folder import read_audio_folder
from robustjit.io._corpora.data_dir import write_data_dir
from robustjit.io._corpora.layouts import read_data_dir
from robustjit.io._corpora.recording import Recording
from robustjit.io._english.load import load_english
from robustjit.io._labels.alignments import write_alignments
from robustjit.io._labels.htk_labels import Labels, read_htk_labels
from robustjit.io._labels.pitch import write_pitch_tier
from robustjit.io._labels.texts import read_transcripts
from robustjit.io._labels.transcripts import write_transcripts
from robustjit.io._language.arpa_writer import write_arpa
from robustjit.io._language.jsgf import read_jsgf
from robustjit.io._language.language_model import read_arpa, read_language_model
from robustjit.io._language.lexicon import read_lexicon
from robustjit.io._saved.adaptation import load_adaptation, save_adaptation
from robustjit.io._saved.classifier import load_classifier, save_classifier
from robustjit.io._saved.hmm import load_hmm, save_hmm
from robustjit.io._saved.model import load_model, save_model
from robustjit.io._saved.splice import load_splice, save_splice
from robustjit.io._toolkits.htk_features import HtkFeatures, read_htk_features, write_htk_features
from robustjit.io._toolkits.htk_hmms import read_htk_hmms, write_htk_hmms
from robustjit.io._toolkits.htk_set import HtkHmm, HtkSet
from robustjit.io._toolkits.hugging_face import load_pretrained
from robustjit.io._toolkits.kaldi import read_kaldi_features, write_kaldi_features

__all__ = [
    "HtkFeatures",
    "HtkHmm",
    "HtkSet",
    "Labels",
    "Recording",
    "load_adaptation",
    "load_classifier",
    "load_english",
    "load_hmm",
    "load_model",
    "load_pretrained",
    "load_splice",
    "read_arpa",
    "read_audio",
    "read_audio_folder",
    "read_data_dir",
    "read_htk_features",
    "read_htk_hmms",
    "read_htk_labels",
    "read_jsgf",
    "read_kaldi_features",
    "read_language_model",
    "read_lexicon",
    "read_transcripts",
    "save_adaptation",
    "save_classifier",
    "save_hmm",
    "save_model",
    "save_splice",
    "write_alignments",
    "write_arpa",
    "write_audio",
    "write_data_dir",
    "write_htk_features",
    "write_htk_hmms",
    "write_kaldi_features",
    "write_pitch_tier",
    "write_transcripts",
]
