"""Word error rate."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from robustjit._core import Indices, InputError, check
from robustjit.asr._evaluation.alternatives import nearest_reading
from robustjit.asr._language.plain_words import choices, plain_words
from robustjit.asr._language.words import Words, folded, spoken

_RESAMPLES = 2000


@dataclass(frozen=True, slots=True, eq=False)
class WordErrors:
    """`counts` (utterances, 4): reference words, substitutions, deletions and insertions."""

    counts: Indices

    def __post_init__(self) -> None:
        check.set_frozen_fields(
            self, counts=check.indices("counts", self.counts, ("utterances", 4), 2**53)
        )
        if self.words == 0:
            raise InputError("the references have no words, so there is no error rate")

    @property
    def words(self) -> int:
        return int(self.counts[:, 0].sum())

    @property
    def substitutions(self) -> int:
        return int(self.counts[:, 1].sum())

    @property
    def deletions(self) -> int:
        return int(self.counts[:, 2].sum())

    @property
    def insertions(self) -> int:
        return int(self.counts[:, 3].sum())

    @property
    def rate(self) -> float:
        """(substitutions + deletions + insertions) / words."""
        return int(self.counts[:, 1:].sum()) / self.words

    def interval(self, *, seed: int = 0) -> tuple[float, float]:
        """A 95% confidence interval of the rate, from resampling whole utterances."""
        random = np.random.default_rng(check.integer("seed", seed, 0))
        words, errors = self.counts[:, 0], self.counts[:, 1:].sum(axis=1)
        draws = (random.integers(len(words), size=len(words)) for _ in range(_RESAMPLES))
        rates = [errors[draw].sum() / max(words[draw].sum(), 1) for draw in draws]
        low, high = np.quantile(rates, [0.025, 0.975])
        return float(low), float(high)


def word_errors(
    references: Iterable[Words], hypotheses: Iterable[Words], *, literal: bool = False
) -> WordErrors:
    """Align each hypothesis with its reference, ignoring letter case.

    Unless `literal`, punctuation and marks such as `sil` or [noise] are not words, and a reference
    may offer choices as sclite's do: { um / uh / @ }.

    >>> errors = word_errors(["one two three four"], ["ONE TOO THREE"])
    >>> errors.substitutions, errors.deletions, errors.rate
    (1, 1, 0.5)
    """
    import jiwer  # only scoring pays for importing it

    truths, guesses = _sentences(references), _sentences(hypotheses)
    if len(truths) != len(guesses):
        raise InputError(f"there are {len(truths)} references but {len(guesses)} hypotheses")
    if not truths:
        raise InputError("there is nothing to score")
    counts = []
    for truth, guess in zip(truths, guesses, strict=True):
        if not literal:
            guess = plain_words(guess)
            truth = nearest_reading(choices(truth), guess)
        found = jiwer.process_words(" ".join(truth), " ".join(guess))
        counts.append((len(truth), found.substitutions, found.deletions, found.insertions))
    return WordErrors(np.array(counts))


def _sentences(transcripts: Iterable[Words]) -> list[tuple[str, ...]]:
    transcripts = [transcripts] if isinstance(transcripts, str) else transcripts
    return [tuple(folded(" ".join(spoken(words))).split()) for words in transcripts]
