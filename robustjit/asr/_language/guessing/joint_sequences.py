"""An n-gram model of a lexicon's graphones, and the search for a spelling's likeliest ones."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, InputError, Vector
from robustjit.asr._language.automaton import WordAutomaton
from robustjit.asr._language.flat_lexicon import FlatLexicon, ranges
from robustjit.asr._language.guessing.graphones import Entries, aligned
from robustjit.asr._language.guessing.kneser_ney import kneser_ney
from robustjit.asr._language.ngram import ngram_automaton
from robustjit.asr._language.ngram_tables import places, sort_keys

ORDER = 7
_BEAM, _HYPOTHESES = 12.0, 16
_BATCH = 512  # words at a time


class JointSequences(NamedTuple):
    """Letter `alphabet[c]` has the graphones `bounds[c]:bounds[c + 1]`, which are said as `runs`.

    They are the labels of `automaton`, whose arcs are in the order of their `keys`.
    """

    alphabet: dict[str, int]
    bounds: Indices
    runs: list[tuple[str, ...]]
    automaton: WordAutomaton
    keys: Indices


def letters_of(text: str) -> str:
    """Without case, and with accents and the parts of syllable blocks as letters of their own."""
    return unicodedata.normalize("NFKD", text.replace("\u2019", "'")).casefold().replace(" ", "")


def learn(lexicon: FlatLexicon) -> JointSequences:
    if set(lexicon.units) <= set(lexicon.words) and len(lexicon.phones) == len(lexicon.words):
        raise InputError("pronunciations cannot be guessed from a lexicon of whole words")
    text = letters_of("\n".join(lexicon.words) + "\n").encode("utf-32-le", "surrogatepass")
    codes = np.frombuffer(text, "<u4").astype(np.int64)
    ends, variants = np.flatnonzero(codes == ord("\n")), np.diff(lexicon.variants)
    lengths = (np.diff(ends, prepend=-1) - 1).repeat(variants)
    letters = codes[ranges(ends.repeat(variants) - lengths, lengths)]
    starts = np.append(0, lengths.cumsum())
    found = aligned(Entries(letters, starts, lexicon.phones, lexicon.offsets))
    if not found.runs:
        raise InputError("the lexicon has no word whose letters can be matched with its phones")

    # Words are read from their ends, which in many languages decide the stress and so the vowels.
    names = [*map(str, range(len(found.runs)))]
    arcs = ngram_automaton(kneser_ney(names, found.sequences[::-1], found.lengths[::-1], ORDER))
    keys = sort_keys(arcs.sources, arcs.labels)
    ranks = keys.argsort(kind="stable")
    none = arcs.labels[:0].copy()
    arcs = arcs._replace(
        sources=none, labels=none, targets=arcs.targets[ranks], log_probs=arcs.log_probs[ranks]
    )
    known, bounds = np.unique(found.letters, return_index=True)
    alphabet = {chr(code): number for number, code in enumerate(known.tolist())}
    runs = [tuple(lexicon.units[phone] for phone in run) for run in found.runs]
    return JointSequences(alphabet, np.append(bounds, len(runs)), runs, arcs, keys[ranks])


def pronounce(model: JointSequences, spellings: Sequence[str]) -> list[tuple[str, ...]]:
    """Each is made of the model's letters. It gets no phones only if all of them are mute."""
    by_length: dict[int, list[str]] = {}
    for spelling in dict.fromkeys(spellings):
        by_length.setdefault(len(spelling), []).append(spelling)
    found = {}
    for group in by_length.values():
        for first in range(0, len(group), _BATCH):
            batch = group[first : first + _BATCH]
            letters = np.array([[model.alphabet[c] for c in word] for word in batch], np.int64)
            for word, path in zip(batch, _search(model, letters).tolist(), strict=True):
                found[word] = tuple(unit for graphone in path for unit in model.runs[graphone])
    return [found[spelling] for spelling in spellings]


def _search(model: JointSequences, letters: Indices) -> Indices:
    """A beam for each word, and another for its hypotheses that have no phone so far."""
    beams, scores = 2 * np.arange(len(letters)) + 1, np.zeros(len(letters))
    states: Indices = np.full(len(letters), model.automaton.start)
    paths, is_mute = letters[:, :0], np.array([not run for run in model.runs])
    for column in letters.T[::-1]:
        own = column[beams // 2]
        counts = np.diff(model.bounds)[own]
        parents, labels = np.arange(len(own)).repeat(counts), ranges(model.bounds[own], counts)
        states, log_probs = _follow(model, states[parents], labels)
        beams, scores = beams[parents] & (is_mute[labels] | ~1), scores[parents] + log_probs
        kept = _survivors(beams, states, scores)
        beams, states, scores = beams[kept], states[kept], scores[kept]
        paths = np.column_stack([labels[kept], paths[parents[kept]]])
    scores += _follow(model, states, np.full(len(states), len(model.automaton.words)))[1]
    ranks = np.lexsort((-scores, beams))
    return paths[ranks[np.unique(beams[ranks] // 2, return_index=True)[1]]]


def _follow(model: JointSequences, states: Indices, labels: Indices) -> tuple[Indices, Vector]:
    """The next states and the log probabilities, backing off until each label has an arc."""
    arcs, states = model.automaton, states.copy()
    log_probs, waiting = np.zeros(len(states)), np.arange(len(states))
    while len(waiting):
        found = places(model.keys, sort_keys(states[waiting], labels[waiting]))
        done, waiting, found = waiting[found >= 0], waiting[found < 0], found[found >= 0]
        log_probs[done] += arcs.log_probs[found]
        log_probs[waiting] += arcs.backoff_weights[states[waiting]]
        states[done], states[waiting] = arcs.targets[found], arcs.backoff_states[states[waiting]]
    return states, log_probs


def _survivors(beams: Indices, states: Indices, scores: Vector) -> Indices:
    """The best few of each beam, with one to a state."""
    best = np.full(beams.max() + 1, -np.inf)
    np.maximum.at(best, beams, scores)
    kept = np.flatnonzero(scores > best[beams] - _BEAM)
    kept = kept[np.lexsort((-scores[kept], beams[kept]))]
    kept = kept[np.sort(np.unique(sort_keys(beams[kept], states[kept]), return_index=True)[1])]
    return kept[np.arange(len(kept)) - beams[kept].searchsorted(beams[kept]) < _HYPOTHESES]
