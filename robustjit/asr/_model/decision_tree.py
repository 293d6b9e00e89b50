"""Decision trees that pick a phone's states by its neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from robustjit._core import check

EDGE = ""  # the neighbour of a phone at the edge of its word, if no other word counts
ACROSS = "| "  # goes before a neighbour in another word. No unit has a space in its name.

Side: TypeAlias = Literal["left", "right"]


class Context(NamedTuple):
    """The state at `step` in the chain of `phone`, between two neighbours."""

    phone: str
    step: int
    left: str
    right: str


@dataclass(frozen=True, slots=True)
class Question:
    """Is the neighbour on this `side` one of `phones`? The edge of the word is written "".

    `yes` and `no` are further questions, or the number of a state. A phone T of the word before or
    after is written "| T". Once any question of a model names such a phone, "" means only a pause.
    """

    side: Side
    phones: frozenset[str]
    yes: "Tree"
    no: "Tree"

    def __post_init__(self) -> None:
        check.one_of("side", self.side, ("left", "right"))
        check.instance("phones", self.phones, frozenset)


Tree: TypeAlias = int | Question


def leaf(tree: Tree, context: Context) -> int:
    while isinstance(tree, Question):
        tree = tree.yes if getattr(context, tree.side) in tree.phones else tree.no
    return tree


def leaves(tree: Tree) -> Iterator[int]:
    if isinstance(tree, Question):
        yield from leaves(tree.yes)
        yield from leaves(tree.no)
    else:
        yield tree


def questions(tree: Tree) -> Iterator[Question]:
    if isinstance(tree, Question):
        yield tree
        yield from questions(tree.yes)
        yield from questions(tree.no)


def across(phone: str) -> str:
    """As a neighbour in another word."""
    return phone and ACROSS + phone


def neighbours(
    phones: Sequence[str], before: str = EDGE, after: str = EDGE
) -> Iterator[tuple[str, str, str]]:
    """Each phone of a word, with what is on its left and on its right."""
    return zip(phones, [across(before), *phones], [*phones[1:], across(after)], strict=False)
