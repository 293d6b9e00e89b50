"""Rules, expanded into one network whose arcs read a word or nothing, and carry the tags.

Each part of a rule is laid between a source and a target, and adds no arc into its source or out of
its target. So alternatives share both, and a tag covers the path from the one to the other.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from robustjit._core import InputError
from robustjit.asr._language.jsgf.recursion import left_recursive
from robustjit.asr._language.jsgf.syntax import (
    Choice,
    Expansion,
    Reference,
    Repeat,
    Rule,
    Series,
    Tagged,
    Word,
)

MAX_PARTS = 500_000  # words, references and operators, once the rules are expanded

START, FINAL = 0, 1


class Mark(NamedTuple):
    """Tags that last from this arc until the path reaches `state`.

    If they `close` here instead, they have lasted since the path was last in `state`. Neither kind
    needs a second arc at its other end, which would stop recursion from being a loop.
    """

    tags: tuple[str, ...]
    state: int
    close: bool = False


class Arc(NamedTuple):
    target: int
    word: Word | None
    log_prob: float
    marks: tuple[Mark, ...]


Network: TypeAlias = list[list[Arc]]  # the arcs out of each state, the preferred ones first


class _Part(NamedTuple):
    """What is still to be laid. Its first arcs take on `log_prob` and `marks`."""

    node: Expansion
    rule: Rule
    source: int
    target: int
    log_prob: float = 0.0
    marks: tuple[Mark, ...] = ()


def expand(roots: Sequence[Rule]) -> Network:
    """Any one of `roots`. Only arcs from which `FINAL` can be reached are kept."""
    builder, parts = _Builder(left_recursive(roots)), 0
    for root in roots:
        stack = builder.enter(root, START, FINAL, -math.log(len(roots)), ())
        while stack:
            stack += reversed(inner := builder.lay(stack.pop()))
            if (parts := parts + len(inner)) > MAX_PARTS:
                raise InputError(
                    f"{root.place}: with the rule <{root.name}>, the grammar expands to more than "
                    f"the limit of {MAX_PARTS:,} words, references and operators"
                )
    return _without_dead_ends(builder.arcs)


class _Builder:
    """Uses of a rule with one target share a copy of it, which makes right recursion a loop.

    Left recursion is the mirror image: within a cycle, the uses with one source share a copy.
    """

    def __init__(self, left_cycles: dict[Rule, int]) -> None:
        self.left_cycles = left_cycles
        self.arcs: Network = [[], []]
        self.entries: dict[tuple[Rule, int], int] = {}
        self.exits: dict[tuple[Rule, int], int] = {}

    def lay(self, part: _Part) -> list[_Part]:
        """Add the part's own arcs, and give the parts inside it."""
        node, rule, source, target, log_prob, marks = part
        match node:
            case Word():
                self.arcs[source].append(Arc(target, node, log_prob, marks))
                return []
            case Series([]):
                self.skip(source, target, log_prob, marks)
                return []
            case Series([first, *rest]):
                states = [*(self.state() for _ in rest), target]
                later = (
                    _Part(n, rule, *ends) for n, ends in zip(rest, pairwise(states), strict=True)
                )
                return [_Part(first, rule, source, states[0], log_prob, marks), *later]
            case Choice(choices):
                return [_Part(n, rule, source, target, log_prob + p, marks) for n, p in choices]
            case Repeat(body):
                before, after = self.state(), self.state()
                self.skip(source, before, log_prob, marks)
                self.skip(after, before)
                self.skip(after, target)
                return [_Part(body, rule, before, after)]
            case Tagged(body, tags) if rule in self.left_cycles:
                self.skip(after := self.state(), target, 0.0, (Mark(tags, source, close=True),))
                return [_Part(body, rule, source, after, log_prob)]
            case Tagged(body, tags):
                return [_Part(body, rule, source, target, log_prob, (*marks, Mark(tags, target)))]
        assert isinstance(node, Reference)
        if rule in self.left_cycles and self.left_cycles[rule] == self.left_cycles.get(node.rule):
            return self.leave(node.rule, source, target, log_prob)
        return self.enter(node.rule, source, target, log_prob, marks)

    def enter(
        self, rule: Rule, source: int, target: int, log_prob: float, marks: tuple[Mark, ...]
    ) -> list[_Part]:
        parts = []
        if (rule, target) not in self.entries:
            entry = self.entries[rule, target] = self.state()
            if rule in self.left_cycles:
                parts = self.leave(rule, entry, target, 0.0)
            else:
                parts = [_Part(rule.body, rule, entry, target)]
        self.skip(source, self.entries[rule, target], log_prob, marks)
        return parts

    def leave(self, rule: Rule, source: int, target: int, log_prob: float) -> list[_Part]:
        parts = []
        if (rule, source) not in self.exits:
            self.exits[rule, source] = self.state()
            parts = [_Part(rule.body, rule, source, self.exits[rule, source])]
        self.skip(self.exits[rule, source], target, log_prob)
        return parts

    def state(self) -> int:
        self.arcs.append([])
        return len(self.arcs) - 1

    def skip(
        self, source: int, target: int, log_prob: float = 0.0, marks: tuple[Mark, ...] = ()
    ) -> None:
        self.arcs[source].append(Arc(target, None, log_prob, marks))


def _without_dead_ends(network: Network) -> Network:
    sources: list[list[int]] = [[] for _ in network]
    for source, arcs in enumerate(network):
        for arc in arcs:
            sources[arc.target].append(source)
    alive, stack = {FINAL}, [FINAL]
    while stack:
        stack += (found := set(sources[stack.pop()]) - alive)
        alive |= found
    return [[arc for arc in arcs if arc.target in alive] for arcs in network]
