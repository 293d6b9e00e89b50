"""What a grammar is made of, once it is parsed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias


class Place(NamedTuple):
    source: str  # a file or an imported grammar's name, or empty
    line: int

    def __str__(self) -> str:
        return f"{self.source}: line {self.line}" if self.source else f"line {self.line}"


@dataclass(eq=False, slots=True)
class Word:
    text: str
    place: Place


@dataclass(eq=False, slots=True)
class Reference:
    name: str
    place: Place
    rule: "Rule" = field(init=False, repr=False)  # set by linking


@dataclass(eq=False, slots=True)
class Series:
    """Without `parts`, it is `<NULL>`."""

    parts: list["Expansion"]


@dataclass(eq=False, slots=True)
class Choice:
    """Each alternative and its log probability. Without any, it is `<VOID>`."""

    alternatives: list[tuple["Expansion", float]]


@dataclass(eq=False, slots=True)
class Repeat:
    """Once or more."""

    body: "Expansion"


@dataclass(eq=False, slots=True)
class Tagged:
    body: "Expansion"
    tags: tuple[str, ...]


Expansion: TypeAlias = Word | Reference | Series | Choice | Repeat | Tagged


@dataclass(eq=False, slots=True)
class Rule:
    name: str
    place: Place
    is_public: bool
    body: Expansion = field(repr=False)


@dataclass(eq=False, slots=True)
class Document:
    """One grammar. Its `references` are all that it holds, even those that weigh nothing."""

    name: str = ""
    imports: list[Reference] = field(default_factory=list)
    rules: dict[str, Rule] = field(default_factory=dict)
    references: list[Reference] = field(default_factory=list)


class Use(NamedTuple):
    """A reference, and whether nothing in its rule can come before it, or after it."""

    reference: Reference
    is_first: bool
    is_last: bool


def uses(rule: Rule) -> Iterator[Use]:
    stack = [(rule.body, True, True)]
    while stack:
        node, first, last = stack.pop()
        match node:
            case Reference():
                yield Use(node, first, last)
            case Series(parts):
                end = len(parts) - 1
                stack += [(p, first and k == 0, last and k == end) for k, p in enumerate(parts)]
            case Choice(alternatives):
                stack += [(alternative, first, last) for alternative, _ in alternatives]
            case Repeat(body):
                stack.append((body, False, False))
            case Tagged(body):
                stack.append((body, first, last))
