"""From audio and its text to the times of words and phones."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

from numpy.typing import ArrayLike, NDArray

from robustjit._core import Indices, InputError, InputWarning, check
from robustjit._core.audio import Audio, checked_in_place, checked_rate
from robustjit.acoustics import Acoustics, Mixtures
from robustjit.acoustics._choice import with_any_network
from robustjit.acoustics._scores import checked_acoustics
from robustjit.asr._alignment.passage import aligned_words
from robustjit.asr._alignment.results import Alignment
from robustjit.asr._alignment.scoring import Attempt, Scorer
from robustjit.asr._alignment.text import tokenized
from robustjit.asr._alignment.verdict import judged
from robustjit.asr._alignment.windows import WINDOW, whole_path
from robustjit.asr._language.words import Words, tokens
from robustjit.asr._model.hmms import Hmms, topology
from robustjit.asr._model.model import Model, acoustic_model, hmms_of
from robustjit.asr._recognition.background import mixture_attempts
from robustjit.asr._recognition.recognizer import Recognizer
from robustjit.compensate import Method, MethodName


@dataclass(frozen=True, eq=False)
class Aligner:
    """A model made ready to align. It keeps nothing between calls, and threads may share it.

    `compensate` and `acoustics` are as for `Recognizer`, but by default the mixtures score alone.
    Unless it may `guess` how to say a word that the lexicon lacks, such a word is an error.
    """

    model: Model | Hmms
    compensate: MethodName | Method = "auto"
    _: KW_ONLY
    guess: bool = True
    acoustics: Acoustics | None = None

    _scorer: Scorer = field(init=False, repr=False)

    __reduce__ = check.settings_alone

    def __post_init__(self) -> None:
        hmms, acoustics = hmms_of(self.model), self.acoustics
        if acoustics is None:
            clean = acoustic_model(self.model)
            acoustics = with_any_network(Mixtures(clean, self.compensate))
            attempts = mixture_attempts(hmms, clean, self.compensate)
        elif self.compensate != "auto":
            raise InputError("with acoustics, give compensate to their Mixtures")
        else:
            attempts = partial(_only_attempt, checked_acoustics(acoustics), hmms)
        check.set_frozen_fields(
            self, _scorer=Scorer(hmms, acoustics, attempts, partial(_words_of, acoustics))
        )

    def align(self, samples: ArrayLike, sample_rate: int, text: Words) -> Alignment:
        """Find the words of `text`, as people type it, in audio of any length.

        A text that does not belong to the audio gives a warning.
        """
        audio, rate = checked_in_place(samples), checked_rate(sample_rate)
        size = round(WINDOW * rate)
        blocks = (audio[first : first + size] for first in range(0, len(audio), size))
        alignment = align_blocks(self, blocks, rate, text)
        if not alignment.matches:
            warnings.warn(alignment.doubts[0], InputWarning, stacklevel=2)
        return alignment


def align_blocks(
    aligner: Aligner, blocks: Iterable[NDArray[Any]], rate: int, text: Words
) -> Alignment:
    """Of audio that comes in pieces. It gives no warning of a mismatch."""
    if not isinstance(text, str):
        check.instance("text", text, Iterable)
        text = " ".join(tokens("text", text))
    words, guessed = tokenized(text, aligner.model.lexicon, guess=aligner.guess)
    if not words:
        raise InputError("the text has no words")
    path = whole_path(aligner._scorer, blocks, rate, words)
    units = list(topology(aligner.model).flat.units)
    return judged(aligned_words(path, words, units), path, guessed)


def _only_attempt(acoustics: Acoustics, hmms: Hmms, states: Indices) -> Iterator[Attempt]:
    yield Attempt(acoustics, len(hmms.stay), states, slice(hmms.silent_states, None))


def _words_of(acoustics: Acoustics, hmms: Hmms) -> Callable[[Audio], tuple[str, ...]]:
    recognizer = Recognizer(hmms, acoustics=acoustics)
    return lambda audio: recognizer.recognize(*audio).words
