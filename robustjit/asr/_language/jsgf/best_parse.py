"""The tags on the most likely path that reads a sentence."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from robustjit._core import InputError
from robustjit.asr._language.jsgf.epsilons import closure
from robustjit.asr._language.jsgf.network import FINAL, START, Arc, Mark, Network
from robustjit.asr._language.tags import Tag
from robustjit.asr._language.words import folded

_TIE = 1e-9  # log probabilities this close are equal but for rounding

_Usable: TypeAlias = Callable[[int], list[tuple[Arc, str]]]  # a state's arcs, and what each reads


def best_tags(network: Network, words: tuple[str, ...]) -> tuple[Tag, ...]:
    keys = [folded(word) for word in words]
    wanted = {"", *keys}

    @cache
    def usable(state: int) -> list[tuple[Arc, str]]:
        keyed = ((arc, folded(arc.word.text) if arc.word else "") for arc in network[state])
        return [(arc, key) for arc, key in keyed if key in wanted]

    scores = _forward(usable, keys)
    if not scores[-1]:
        place = len(scores) - 1
        raise InputError(f"the grammar does not allow {words[place - 1]} as word {place}")
    if FINAL not in scores[-1]:
        raise InputError(f"the grammar does not allow a sentence to end after {len(words)} words")
    return tuple(_tags(_best_path(usable, keys, scores), words))


def _forward(usable: _Usable, keys: Sequence[str]) -> list[dict[int, float]]:
    """The best log probability of each state after each number of words, until there is none."""

    def empty_arcs(state: int) -> Iterator[tuple[int, float]]:
        return ((arc.target, arc.log_prob) for arc, key in usable(state) if not key)

    scores = [closure({START: 0.0}, empty_arcs)]
    for wanted in keys:
        after: dict[int, float] = {}
        for state, so_far in scores[-1].items():
            for arc, key in usable(state):
                if key == wanted:
                    total = so_far + arc.log_prob
                    after[arc.target] = max(total, after.get(arc.target, total))
        scores.append(closure(after, empty_arcs))
        if not after:
            break
    return scores


def _best_path(usable: _Usable, keys: Sequence[str], scores: list[dict[int, float]]) -> list[Arc]:
    """Depth first, along arcs that lose nothing, so that the preferred arc wins a tie."""
    came_by: dict[tuple[int, int], tuple[tuple[int, int], Arc]] = {}
    here, stack = (0, START), []
    while here != (len(keys), FINAL):
        read, state = here
        for arc, key in reversed(usable(state)):
            if not key or (read < len(keys) and key == keys[read]):
                then = read + bool(key)
                if scores[read][state] + arc.log_prob >= scores[then][arc.target] - _TIE:
                    stack.append(((then, arc.target), here, arc))
        while stack[-1][0] in came_by:
            stack.pop()
        here, before, arc = stack.pop()
        came_by[here] = before, arc
    path = []
    while here in came_by:
        here, arc = came_by[here]
        path.append(arc)
    return path[::-1]


def _tags(path: list[Arc], words: tuple[str, ...]) -> Iterator[Tag]:
    read, read_at = 0, {START: 0}
    opened: list[tuple[Mark, int]] = []
    for arc in path:
        ended = [(mark, read_at[mark.state]) for mark in arc.marks if mark.close]
        opened += [(mark, read) for mark in arc.marks if not mark.close]
        read = read_at[arc.target] = read + bool(arc.word)
        while opened and opened[-1][0].state == arc.target:
            ended.append(opened.pop())
        for mark, first in ended:
            yield from (Tag(text, words[first:read], first) for text in mark.tags)
