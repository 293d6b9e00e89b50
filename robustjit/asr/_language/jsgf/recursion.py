"""Which recursive rules are finite-state.

Rules that all lead to one another form a cycle. It is finite-state if its references to itself are
all last in their rules (right recursion), or all first (left recursion).
"""

from collections.abc import Sequence

import numpy as np

from robustjit._core import InputError
from robustjit.asr._language.jsgf.syntax import Rule, Use, uses


def left_recursive(roots: Sequence[Rule]) -> dict[Rule, int]:
    """The left-recursive rules that `roots` lead to, each with a number for its cycle."""
    numbers, rules = {rule: number for number, rule in enumerate(roots)}, list(roots)
    edges: list[tuple[int, int, Use]] = []
    for number, rule in enumerate(rules):  # which grows as rules are reached
        for use in uses(rule):
            if (used := use.reference.rule) not in numbers:
                numbers[used] = len(rules)
                rules.append(used)
            edges.append((number, numbers[used], use))
    if all(user < used for user, used, _ in edges):
        return {}

    cycles = _strong_components(len(rules), [edge[:2] for edge in edges])
    inner = [(cycles[user], use) for user, used, use in edges if cycles[user] == cycles[used]]
    for _, use in inner:
        if not (use.is_first or use.is_last):
            raise _error(use, "in the middle of a rule, or under * or +")
    left = {cycle: use for cycle, use in inner if not use.is_last}
    for cycle, use in inner:
        if cycle in left and not use.is_first:
            raise _error(
                use, f"at a rule's end, and at a start too ({left[cycle].reference.place})"
            )
    return {rule: cycle for rule, cycle in zip(rules, cycles, strict=True) if cycle in left}


def _strong_components(count: int, edges: list[tuple[int, int]]) -> list[int]:
    from scipy.sparse import csgraph, csr_array  # slow to import, and many grammars never need it

    rows, columns = np.array(edges, np.int32).T
    graph = csr_array((np.ones(len(edges)), (rows, columns)), shape=(count, count))
    return [int(label) for label in csgraph.connected_components(graph, connection="strong")[1]]


def _error(use: Use, where: str) -> InputError:
    return InputError(
        f"{use.reference.place}: the rule <{use.reference.name}> cannot be made finite-state: it "
        f"leads back to itself {where}. Keep recursion to one end of a rule, or use * or + instead"
    )
