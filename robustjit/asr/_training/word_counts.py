"""How often each pronunciation was heard, and a pause between two words.

Chen, Xu, Wu, Povey and Khudanpur, "Pronunciation and Silence Probability Modeling for ASR", 2015.
"""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

from robustjit.asr._language.lexicon import Lexicon, spelled
from robustjit.asr._model.model import Model
from robustjit.asr._training.baum_welch import TranscriptBatch
from robustjit.asr._training.viterbi_training import Alignment


@dataclass(frozen=True, slots=True)
class WordCounts:
    variants: Counter[tuple[str, int]]
    pauses: int
    gaps: int  # between two words, with or without a pause

    def __add__(self, other: Self) -> "WordCounts":
        sums = self.pauses + other.pauses, self.gaps + other.gaps
        return WordCounts(self.variants + other.variants, *sums)


def word_counts(lexicon: Lexicon, batch: TranscriptBatch, alignment: Alignment) -> WordCounts:
    variants = Counter[tuple[str, int]]()
    for hmm, own in zip(batch.usable, alignment.variants, strict=True):
        variants.update(zip(spelled(lexicon, hmm.entry.words), own.tolist(), strict=True))
    gaps = sum(max(len(own) - 1, 0) for own in alignment.variants)
    return WordCounts(variants, alignment.pauses, gaps)


def with_priors(model: Model, counts: WordCounts) -> Model:
    """Each count gains one. A word's commonest pronunciation costs nothing."""
    factors = {}
    for word in sorted({word for word, _ in counts.variants}):
        variants = model.lexicon.pronunciations[word]
        heard = {" ".join(units): 1 + counts.variants[word, k] for k, units in enumerate(variants)}
        most = max(heard.values())
        if rarer := {units: count / most for units, count in heard.items() if count < most}:
            factors[word] = rarer
    odds = min((1 + counts.pauses) / (1 + counts.gaps - counts.pauses), 1.0)
    return replace(model, priors=replace(model.priors, pronunciations=factors, pause=odds))
