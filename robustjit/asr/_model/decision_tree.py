"""Decision trees that pick a phone's states by its neighbours in the word."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from robustjit._core import check

EDGE = ""  # the neighbour of a phone that starts or ends its word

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

    `yes` and `no` are further questions, or the number of a state.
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


def neighbours(phones: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    """Each phone of a word, with what is on its left and on its right."""
    return zip(phones, [EDGE, *phones], [*phones[1:], EDGE], strict=False)
