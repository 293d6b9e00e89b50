"""Search graphs for a transcript and for each kind of grammar."""

import math
from collections.abc import Sequence

from robustjit.asr._decoding.graph import Graph, GraphBuilder
from robustjit.asr._language.grammar import Bigram, WordLoop
from robustjit.asr._language.lexicon import spelled
from robustjit.asr._language.words import END, START, folded
from robustjit.asr._model.model import Model, topology
from robustjit.compensate._acoustic_model import SILENCE
from robustjit.hmm import ImpossibleSequenceError


def transcript_graph(model: Model, words: Sequence[str], frames: int) -> Graph:
    """Just `words`, in any of their pronunciations. They must fit into `frames`."""
    words = spelled(model.lexicon, words)
    variants = (model.lexicon.pronunciations[word] for word in words)
    needed = sum(
        min(len(topology(model).states(units)) for units in choices) for choices in variants
    )
    if frames < (needed := needed or len(SILENCE)):
        raise ImpossibleSequenceError(
            f"the audio is too short for its transcript: {frames} frames for {needed} states"
        )
    graph = GraphBuilder(model, len(words) + 1)
    graph.pause(0)
    for position, word in enumerate(words):
        graph.word(word, position, position + 1)
        graph.pause(position + 1)
    return graph.build()


def grammar_graph(model: Model, lm_weight: float, word_penalty: float) -> Graph:
    """The model's grammar. A path scores lm_weight * log p(words) - word_penalty * len(words)."""
    if isinstance(model.grammar, Bigram):
        return _bigram_graph(model, model.grammar, lm_weight, word_penalty)
    words = dict.fromkeys(spelled(model.lexicon, model.grammar.words))
    last = 0 if isinstance(model.grammar, WordLoop) else 1
    graph = GraphBuilder(model, last + 1)
    for junction in range(last + 1):
        graph.pause(junction)
    for word in words:
        graph.word(word, 0, last, -lm_weight * math.log(len(words)) - word_penalty)
    return graph.build()


def _bigram_graph(model: Model, lm: Bigram, lm_weight: float, word_penalty: float) -> Graph:
    """Junctions, in order: after each word that has bigrams, the back-off, before each word that
    a bigram leads to, the end. Words that the lexicon lacks are left out.
    """
    marks = {folded(word): word for word in lm.unigrams}
    start, end = marks.get(START, START), marks.get(END, END)
    spellings = {word: found for word in lm.unigrams if (found := model.lexicon.spelling(word))}
    unigrams = {word: lm.unigrams[word] for word in spellings} | {end: lm.unigrams.get(end, 0.0)}

    successors: dict[str, dict[str, float]] = {start: {}}
    for (history, word), log_prob in lm.bigrams.items():
        if (history == start or history in spellings) and word in unigrams:
            successors.setdefault(history, {})[word] = log_prob
    # A path could dodge a bigram that is less likely than backing off. Such a history gets an arc
    # to every word instead of one to the back-off junction, which keeps the search exact.
    spelled_out = set()
    for history, arcs in successors.items():
        backoff = lm.backoffs.get(history, 0.0)
        if any(log_prob < backoff + unigrams[word] for word, log_prob in arcs.items()):
            spelled_out.add(history)

    after = {history: junction for junction, history in enumerate(successors)}
    hub = len(after)
    reached = {word for arcs in successors.values() for word in arcs} | {end}
    entered = [word for word in unigrams if spelled_out or word in reached]
    before = {word: junction for junction, word in enumerate(entered, hub + 1)}

    def scaled(log_prob: float) -> float:
        return lm_weight * log_prob if log_prob > -math.inf else log_prob

    graph = GraphBuilder(model, before[end] + 1)
    graph.pause(hub)
    for history, arcs in successors.items():
        graph.pause(after[history])
        backoff = lm.backoffs.get(history, 0.0)
        if history in spelled_out:
            arcs = {word: backoff + unigram for word, unigram in unigrams.items()} | arcs
        else:
            graph.skip(after[history], hub, scaled(backoff))
        for word, log_prob in arcs.items():
            graph.skip(after[history], before[word], scaled(log_prob))
    for word, junction in before.items():
        graph.skip(hub, junction, scaled(unigrams[word]))
    for word, spelling in spellings.items():
        log_prob = 0.0 if word in before else unigrams[word]
        log_prob += 0.0 if word in after else lm.backoffs.get(word, 0.0)
        source, target = before.get(word, hub), after.get(word, hub)
        graph.word(spelling, source, target, scaled(log_prob) - word_penalty)
    return graph.build()
