"""Training speech, aligned by the mixtures, and kept in a temporary file."""

import pickle
import threading
from collections.abc import Callable, Sequence
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustjit._core import Indices, InputError, Matrix, Singles, bare, reporting
from robustjit.acoustics._spectra import power_spectra
from robustjit.asr._model.decision_tree import ACROSS, EDGE
from robustjit.asr._model.hmms import topology
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import transcript_batch
from robustjit.asr._training.features import feature_batch
from robustjit.asr._training.speaker_normalization import normalized_batch
from robustjit.asr._training.utterance import Source, Utterance, loaded
from robustjit.asr._training.viterbi_training import align

_LEVEL = 0.1  # nats between the 256 levels at which spectra are kept, which span 110 dB
_POWERS = np.exp(_LEVEL * np.arange(-255, 1), dtype=np.float32)


class Aligned(NamedTuple):
    """An utterance as K phones and pauses.

    For P units, a phone's `symbols` entry is 1 + its unit's number, plus 1 + P if it starts a word.
    A pause has 0.
    """

    speaker: str
    levels: NDArray[np.uint8]  # (T, bins)
    states: Indices  # (T,), with 0 for all of silence
    starts: Indices  # (K + 1,): the first frame of each, and then T
    symbols: Indices  # (K,)

    def power(self, rows: Indices) -> Singles:
        return np.asarray(_POWERS.take(self.levels.take(rows, axis=0, mode="clip")))


class AlignedBatch(NamedTuple):
    speech: list[Aligned]
    features: list[Matrix]  # of each utterance, with its channel and vocal tract taken out
    errors: list[InputError]


def aligned_batch(
    model: Model, words_of: Callable[[tuple[str, ...]], tuple[str, ...]], sources: Sequence[Source]
) -> AlignedBatch:
    front_end, layout = model.acoustic.front_end, topology(model)
    found, utterances = AlignedBatch([], [], []), list[tuple[Utterance, str]]()
    for source in sources:
        with reporting(source.id, lambda error: found.errors.append(bare(error))):
            utterances.append((loaded(source), getattr(source, "speaker", None) or source.id))
    features = feature_batch(front_end, (), words_of, [each for each, _ in utterances])
    if front_end.normalization == "none":
        features = normalized_batch(model.acoustic, features)
    batch = transcript_batch(model, layout.across_words, features)
    found.errors.extend(features.errors + batch.errors)
    path, silence = align(model, features, batch), len(layout.silence)

    units = layout.flat.units
    symbols = [0] * silence + [
        1 + units[c.phone] + (1 + len(units)) * (c.left == EDGE or c.left.startswith(ACROSS))
        for c in batch.contexts
    ]
    is_first = np.array([False] * silence + [c.step == 0 for c in batch.contexts])
    states, first, remaining = batch.states(model), 0, iter(utterances)
    for hmm in batch.usable:
        utterance, speaker = next(x for x in remaining if x[0].id == hmm.entry.id)
        own = slice(first, first := first + len(hmm.entry.rows))
        labels, is_pause = path.labels[own], path.labels[own] < silence
        begins = is_first[labels] & (path.stays[own] == 0)
        starts = np.flatnonzero(begins | (is_pause & ~np.append(False, is_pause[:-1])))
        power = power_spectra(front_end, utterance.samples, utterance.sample_rate).power
        levels = np.log(np.maximum(power / power.max(), _POWERS[0])) / _LEVEL + 255.5
        phones = np.append(starts, len(labels)), np.take(symbols, labels[starts])
        found.speech.append(
            Aligned(speaker, levels.astype(np.uint8), states[labels] * ~is_pause, *phones)
        )
        found.features.append(features.frames(hmm.entry.rows))
    return found


class Store:
    """Utterances in a `file`. Only their places, lengths and speakers stay in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._lock, self._places = file, threading.Lock(), [0]
        self.frames: list[int] = []
        self.speakers: list[str] = []

    def append(self, speech: Aligned) -> None:
        pickle.dump(speech, self._file, pickle.HIGHEST_PROTOCOL)
        self._places.append(self._file.tell())
        self.frames.append(len(speech.states))
        self.speakers.append(speech.speaker)

    def __getitem__(self, number: int) -> Aligned:
        with self._lock:
            self._file.seek(self._places[number])
            record = self._file.read(self._places[number + 1] - self._places[number])
        speech: Aligned = pickle.loads(record)
        return speech
