"""A saved model's decision trees, and what stood in for them before format version 3."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from robustjit.asr import Model, Question
from robustjit.asr._model.decision_tree import EDGE, Side, Tree
from robustjit.asr._model.hmms import topology

Trees = Mapping[str, Sequence[Tree]]


def describe_trees(trees: Trees | None) -> dict[str, list[object]] | None:
    def described(tree: Tree) -> object:
        if not isinstance(tree, Question):
            return tree
        return [tree.side, sorted(tree.phones), described(tree.yes), described(tree.no)]

    return None if trees is None else {unit: [*map(described, trees[unit])] for unit in trees}


def read_trees(description: dict[str, list[Any]] | None) -> Trees | None:
    def read(node: Any) -> Tree:
        if isinstance(node, int):
            return node
        side, phones, yes, no = node
        return Question(side, frozenset(phones), read(yes), read(no))

    return None if description is None else {u: [*map(read, t)] for u, t in description.items()}


def positions_as_trees(model: Model) -> Model:
    """A unit named as in "IY final" stood in for its phone in that position of a word."""
    phones = {unit: steps for unit, steps in model.units.items() if " " not in unit}
    if phones == model.units:
        return model

    def at_edge(side: Side, yes: Tree, no: Tree) -> Tree:
        return yes if yes == no else Question(side, frozenset([EDGE]), yes, no)

    chains, trees = topology(model).trees, {}
    for phone in phones:
        positions = "alone", "initial", "final", "medial"
        steps = zip(*(chains.get(f"{phone} {p}", chains[phone]) for p in positions), strict=True)
        trees[phone] = [
            at_edge("left", at_edge("right", alone, initial), at_edge("right", final, medial))
            for alone, initial, final, medial in steps
        ]
    return replace(model, units=phones, trees=trees)
