"""From a network's scores to words."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, get_args

from numpy.typing import ArrayLike, NDArray

from robustjit._core import InputError, check, naming
from robustjit._core.workers import batches, worker_pool
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._decoding.search import checked_count
from robustjit.asr._language.grammar import Bigram, Grammar, WordList, WordLoop, as_ngram
from robustjit.asr._language.jsgf.value import Jsgf
from robustjit.asr._language.lexicon import Lexicon, flat
from robustjit.asr._language.ngram import NGram
from robustjit.asr._language.words import Words, spoken
from robustjit.ctc import _scores, _tokens
from robustjit.ctc._graph import Boost, closed_network, open_network
from robustjit.ctc._search import Beam, Search
from robustjit.ctc._spelling import Speller, by_letters, by_lexicon
from robustjit.ctc._text import align_text
from robustjit.kernels._search.ctc.tables import MAY_OPEN, Settings

# Scores are in nats. These were tuned on wav2vec2's for read books, clean and in noise.
LM_WEIGHT = 0.3
WORD_PENALTY = -1.0  # if a token parts words. If none does, a bonus would cut words up for nothing.
UNKNOWN_PENALTY = 5.0
LETTER_PENALTY = 0.6  # for each letter of an unknown word, or running words together would pay
BOOST_WEIGHT = 2.0  # for each letter of a name

_OPEN = 8.0, 32  # the beam and the cap, where any word can be spelled
_BOOSTED = 12.0, 64  # a name's letters may be far from the network's first choice
_CLOSED = 60.0, 128  # each letter that a grammar forces on the network costs 10 nats or more
_MAX_TOKENS = 64  # that are tried in a frame
_BATCH = 8  # utterances that a thread takes at a time, as one is less work than handing it over


@dataclass(frozen=True, eq=False)
class Decoder:
    """Finds words in `log_probs` (T, tokens): logits or log probabilities, `hop` seconds apart.

    `tokens` is the model's own list. The `blank` (a token or its column) and the `boundary` that
    marks words are found from it, unless given. With a `lexicon`, the tokens are its units.

    A sentence scores the log probability of its best path, and with a grammar also `lm_weight`
    times that of its words, less `word_penalty` for each. A word that an n-gram lacks is spelled,
    for `unknown_penalty` and a little for each letter. The words in `boost` gain `boost_weight` a
    letter over that. Settings left as None suit the tokens and the kind of grammar.

    >>> import numpy as np
    >>> heard = np.log(0.01 + np.eye(4)[[2, 0, 3, 1, 3, 3, 0, 3]])
    >>> Decoder(["<pad>", "|", "N", "O"]).decode(heard).words
    ('NO', 'OO')
    """

    tokens: _tokens.Tokens = field(repr=False)
    grammar: Grammar | None = None
    _: KW_ONLY
    blank: int | str | None = None
    boundary: str | None = None
    lexicon: Lexicon | None = field(default=None, repr=False)
    hop: float = 0.02
    lm_weight: float = LM_WEIGHT
    word_penalty: float | None = None
    unknown_penalty: float = UNKNOWN_PENALTY
    boost: Words = ()
    boost_weight: float = BOOST_WEIGHT
    beam: float | None = None
    max_active: int | None = None

    _speller: Speller = field(init=False, repr=False)
    _search: Search = field(init=False, repr=False)

    def __post_init__(self) -> None:
        tokens, names = _tokens.listed(self.tokens), _names(self.boost)
        grammar = _grammar(self.grammar, self.lexicon)
        lm = grammar if isinstance(grammar, NGram) else None
        is_closed = grammar is not lm
        if names and is_closed:
            raise InputError("boost needs an n-gram, or else neither a grammar nor a lexicon")
        alphabet = _tokens.alphabet(
            tokens, self.blank, self.boundary, are_units=self.lexicon is not None
        )
        if self.lexicon is None:
            own = by_letters(alphabet, grammar.words if grammar else None, is_closed=is_closed)
        else:
            own = by_lexicon(alphabet, self.lexicon)
        settings = self._settings(grammar, own, is_boosted=bool(names))
        weight = check.real("boost_weight", self.boost_weight, 0.0, 1e3)
        if grammar is not None and is_closed:
            network = closed_network(own, grammar, settings)
        else:
            penalty = settings.unknown_penalty
            penalty = UNKNOWN_PENALTY if penalty == math.inf else penalty
            boost = Boost(names, weight - settings.letter_penalty, penalty, weight)
            network = open_network(own, lm, boost, settings)
        finder = Search(network, settings, grammar, check.real("hop", self.hop, 1e-6, 1e3))
        check.set_frozen_fields(self, tokens=tokens, boost=names, _speller=own, _search=finder)

    def decode(self, log_probs: ArrayLike) -> Transcript:
        """The most likely words. If no sentence of a grammar fits, there are none."""
        return self._search.best(advanced(self._search, self._search.start, log_probs))

    def decode_batch(
        self, log_probs: Iterable[ArrayLike], lengths: ArrayLike | None = None, *, jobs: int = 1
    ) -> list[Transcript]:
        """`decode` for a list of arrays, or (B, T, tokens) with `lengths`, on `jobs` threads."""
        numbered = enumerate(_scores.utterances(log_probs, lengths))
        with worker_pool(jobs) as workers:
            parts = workers.map(self._decode_each, batches(numbered, _BATCH))
            return [found for part in parts for found in part]

    def nbest(self, log_probs: ArrayLike, count: int = 1) -> list[Hypothesis]:
        """Up to `count` different sentences, the most likely first, with confidences and tags."""
        count, own = checked_count(count), search(self, alternatives=True)
        return own.hypotheses(advanced(own, own.start, log_probs), count)

    def align(self, log_probs: ArrayLike, text: Words) -> Hypothesis:
        """The times and confidences of the words of `text`, as typed, however long it is.

        The grammar is not used. Speech that the text leaves out is passed over between words.
        """
        array = _scores.one_utterance(log_probs, len(self._speller.texts))
        return align_text(self._speller, array, text, self._search.hop)

    def _decode_each(self, numbered: list[tuple[int, NDArray[Any]]]) -> list[Transcript]:
        found = []
        for number, log_probs in numbered:
            with naming(f"utterance {number}"):
                found.append(self.decode(log_probs))
        return found

    def _settings(self, grammar: Grammar | None, own: Speller, *, is_boosted: bool) -> Settings:
        weight = check.real("lm_weight", self.lm_weight, 0.0, 1e6)
        word, tokens = 0.0 if MAY_OPEN in own.roles else WORD_PENALTY, len(own.texts)
        if self.word_penalty is not None:
            word = check.real("word_penalty", self.word_penalty, -1e6, 1e6)
        unknown = check.real("unknown_penalty", self.unknown_penalty, -1e6, math.inf)
        is_strict = not isinstance(grammar, NGram | None)
        unknown = math.inf if is_strict or self.lexicon else unknown
        penalties = (word, unknown, LETTER_PENALTY) if grammar else (0.0, 0.0, 0.0)
        usual = _BOOSTED if is_boosted or penalties[1] == math.inf else _OPEN
        beam, cap = _CLOSED if is_strict else usual
        if self.beam is not None:
            beam = check.real("beam", self.beam, 0.0, math.inf)
        if beam == math.inf:
            cap = 2**62
        if self.max_active is not None:
            cap = check.integer("max_active", self.max_active, 1)
        tried = tokens if beam == math.inf else min(tokens, _MAX_TOKENS)
        return Settings(weight, *penalties, beam, math.inf if is_strict else beam, cap, tried, 0.0)


def speller(decoder: Decoder) -> Speller:
    return decoder._speller


def search(decoder: Decoder, *, alternatives: bool) -> Search:
    own = decoder._search
    if not alternatives:
        return own
    return replace(own, settings=own.settings._replace(lattice_beam=own.settings.beam))


def advanced(own: Search, beam: Beam, log_probs: ArrayLike, *, is_last: bool = True) -> Beam:
    array = _scores.one_utterance(log_probs, len(own.network.graph.tokens))
    return own.advance(beam, _scores.frames(array), is_last=is_last)


def _names(boost: Words) -> tuple[str, ...]:
    """A name of several words is boosted word by word."""
    given = [boost] if isinstance(boost, str) or not isinstance(boost, Iterable) else list(boost)
    if not all(isinstance(name, str) for name in given):
        raise InputError("boost must be a list of names")
    return tuple(dict.fromkeys(spoken(" ".join(given))))


def _grammar(
    grammar: Grammar | None, lexicon: Lexicon | None
) -> WordList | WordLoop | NGram | Jsgf | None:
    if not isinstance(grammar, (*get_args(Grammar), type(None))):
        raise InputError(
            f"grammar must be an n-gram, a JSGF grammar or None, got {type(grammar).__name__}: "
            "io.read_language_model and io.read_jsgf read them from files"
        )
    if lexicon is not None:
        check.instance("lexicon", lexicon, Lexicon)
        grammar = grammar or WordLoop(flat(lexicon).words)
    return as_ngram(grammar) if isinstance(grammar, Bigram) else grammar
