"""A model's HMMs, its lexicon and a grammar, laid out for the search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustjit._core import Indices, InputError, Singles, check
from robustjit.asr._decoding.lexicon_tree import lexicon_tree
from robustjit.asr._language.automaton import WordAutomaton
from robustjit.asr._language.flat_lexicon import ranges
from robustjit.asr._language.lexicon import FlatLexicon, flat, spelled, word_numbers
from robustjit.asr._model.hmms import Hmms, topology
from robustjit.kernels._search.entries import ranked_entries
from robustjit.kernels._search.network import Network

MAX_PHONES = 2**24  # in all pronunciations of the grammar's words
MAX_ENTRIES = 2**28  # the grammar's arcs, each counted once for each pronunciation of its word


@dataclass(frozen=True, eq=False)
class SearchNetwork:
    tables: Network
    states: Indices  # the model's states that any path can reach, which the tables number afresh
    lexicon: FlatLexicon
    ranked: Indices  # for each rank in the tree, its pronunciation in `lexicon`
    ranked_words: Indices  # and its word
    pauses: Sequence[Sequence[int]]  # the model's states of silence and of each filler

    def words(self, leaves: Indices) -> Indices:
        """The lexicon's word at each leaf, or -1 for a pause."""
        ranks = self.tables.nodes["stop"][np.maximum(leaves, 1)] - 1
        return np.where(leaves > 0, self.ranked_words[ranks], -1)

    def phones(self, leaf: int) -> list[str]:
        number = self.ranked[self.tables.nodes["stop"][leaf] - 1]
        own = self.lexicon.phones[self.lexicon.offsets[number] : self.lexicon.offsets[number + 1]]
        return [self.lexicon.units[unit] for unit in own]


def search_network(model: Hmms, grammar: WordAutomaton, fillers: Sequence[str]) -> SearchNetwork:
    """Words of the grammar that the lexicon lacks are left out."""
    lexicon, layout = flat(model.lexicon), topology(model)
    entries = model.lexicon.pronunciations
    sounds = [phones for word in spelled(model.lexicon, fillers) for phones in entries[word]]
    sounds += [(unit,) for unit in model.priors.fillers]
    pauses = [list(layout.silence), *map(layout.states, sounds)]

    words = word_numbers(model.lexicon, grammar.words)
    counts = np.where(words < 0, 0, np.diff(lexicon.variants)[words])
    spoken = ranges(lexicon.variants[words], counts)
    lengths = np.diff(lexicon.offsets)[spoken]
    _require("the grammar's words have", int(lengths.sum()), "phones", MAX_PHONES)
    if len(grammar.labels) * counts.max() > MAX_ENTRIES:
        size = int(np.append(counts, 1)[grammar.labels].sum())
        _require("with every pronunciation, the grammar has", size, "arcs", MAX_ENTRIES)

    units = np.array([layout.flat.units[unit] for unit in lexicon.units])
    phones = units[lexicon.phones[ranges(lexicon.offsets[spoken], lengths)]]
    tree = lexicon_tree(layout.flat, phones, lengths, pauses, across_words=layout.across_words)
    labels = np.append(np.arange(len(words)).repeat(counts), len(words))[tree.ranked]
    arcs = _input(grammar.sources), _input(grammar.labels), _input(grammar.targets)
    is_used = np.bincount(tree.hmms[:, 1:].ravel(), minlength=len(model.stay)) > 0
    tree.hmms[:, 1:] = (is_used.cumsum() - 1)[tree.hmms[:, 1:]]
    ranked = np.append(spoken, -1)[tree.ranked]
    leaves = labels, _pronunciation_log_probs(model)[ranked]
    tables = Network(
        tree.nodes,
        tree.variants.astype(np.uint32),
        tree.hmms.astype(np.uint32),
        np.column_stack([layout.log_stay[is_used], layout.log_leave[is_used]]),
        *ranked_entries(*arcs, _input(grammar.log_probs), len(grammar.backoff_states), *leaves),
        _input(grammar.backoff_states),
        _input(grammar.backoff_weights),
        int(grammar.start),
    )
    states = check.read_only(np.flatnonzero(is_used))
    return SearchNetwork(tables, states, lexicon, ranked, np.append(words, -1)[labels], pauses)


def _pronunciation_log_probs(model: Hmms) -> Singles:
    """Of each in the flat lexicon, and last a 0 for the sentence's end."""
    lexicon, factors = flat(model.lexicon), model.priors.pronunciations
    log_probs = np.zeros(len(lexicon.offsets), np.float32)
    for number, own in zip(word_numbers(model.lexicon, [*factors]), factors.values(), strict=True):
        variants = model.lexicon.pronunciations[lexicon.words[number]] if number >= 0 else ()
        for place, units in enumerate(variants, lexicon.variants[number]):
            log_probs[place] = math.log(own.get(" ".join(units), 1.0))
    return log_probs


def _input(array: check.Array) -> check.Array:
    """In one layout, so that the kernels compile once."""
    view: check.Array = np.require(array, requirements=["C", "A"]).view()
    return check.read_only(view)


def _require(what: str, size: int, things: str, most: int) -> None:
    if size > most:
        raise InputError(f"{what} {size:,} {things}; the limit is {most:,}")
