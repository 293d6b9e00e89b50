"""From audio and its text to the times of words and phones."""

import warnings
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from numpy.typing import ArrayLike, NDArray

from robustjit._core import InputError, InputWarning, check
from robustjit._core.audio import checked_in_place, checked_rate
from robustjit.asr._alignment.passage import aligned_words
from robustjit.asr._alignment.results import Alignment
from robustjit.asr._alignment.scoring import Scorer
from robustjit.asr._alignment.text import tokenized
from robustjit.asr._alignment.verdict import judged
from robustjit.asr._alignment.windows import WINDOW, whole_path
from robustjit.asr._language.words import Words, tokens
from robustjit.asr._model.model import Model, topology
from robustjit.compensate import Method, MethodName


@dataclass(frozen=True, eq=False)
class Aligner:
    """A model made ready to align. It keeps nothing between calls, and threads may share it.

    `compensate` is as for `Recognizer`. Unless it may `guess` how to say a word that the lexicon
    lacks, such a word is an error.
    """

    model: Model
    compensate: MethodName | Method = "auto"
    _: KW_ONLY
    guess: bool = True

    _scorer: Scorer = field(init=False, repr=False)

    def __post_init__(self) -> None:
        check.instance("model", self.model, Model)
        check.set_frozen_fields(self, _scorer=Scorer.prepare(self.model, self.compensate))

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
