"""Every way to say a transcript: any pronunciations, with or without pauses."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from robustjit.asr._model.decision_tree import EDGE, across

Pronunciations = Sequence[Sequence[str]]
Triphone = tuple[str, str, str]


class Arc(NamedTuple):
    """A phone between its neighbours, or a pause, from any of `sources` to `target`."""

    triphone: Triphone | None
    sources: tuple[Hashable, ...]
    target: Hashable
    variant: int = -1  # of the word, if this is its first phone


class TranscriptGraph(NamedTuple):
    arcs: list[Arc]
    start: Hashable
    ends: set[Hashable]


def transcript_graph(words: Sequence[Pronunciations], *, across_words: bool) -> TranscriptGraph:
    def boundary(place: int, left: str, right: str) -> Hashable:
        """Before word `place`: between two phones, before a pause, or after one."""
        if not across_words:
            return place
        return (place, "after" if left == EDGE else "before" if right == EDGE else (left, right))

    def pause(place: int) -> Arc:
        after = boundary(place, EDGE, EDGE)
        return Arc(None, tuple(dict.fromkeys([boundary(place, "any", EDGE), after])), after)

    def neighbours(place: int, end: int) -> list[str]:
        is_word = across_words and 0 <= place < len(words)
        return [EDGE, *dict.fromkeys(units[end] for units in (words[place] if is_word else ()))]

    def word(place: int, variant: int, units: Sequence[str]) -> Iterator[Arc]:
        for k, unit in enumerate(units):
            is_first, is_last = k == 0, k == len(units) - 1
            lefts = neighbours(place - 1, -1) if is_first else [units[k - 1]]
            rights = neighbours(place + 1, 0) if is_last else [units[k + 1]]
            for left, right in product(lefts, rights):
                yield Arc(
                    (unit, across(left) if is_first else left, across(right) if is_last else right),
                    (boundary(place, left, unit) if is_first else (place, variant, k),),
                    boundary(place + 1, unit, right) if is_last else (place, variant, k + 1),
                    variant if is_first else -1,
                )

    arcs = [pause(0)]
    for place, variants in enumerate(words):
        arcs += [arc for own in enumerate(variants) for arc in word(place, *own)]
        arcs.append(pause(place + 1))
    return TranscriptGraph(arcs, arcs[0].target, set(arcs[-1].sources))
