"""A model's words in the network's biphones, with one state for each phone."""

from dataclasses import replace

import numpy as np

from robustjit._core import Indices, InputError
from robustjit.asr._model.decision_tree import EDGE, Question, Tree, across
from robustjit.asr._model.hmms import Hmms

_WORD, _LM_SCALE = 0.16, 1.2  # the priors that suit a sequence-trained network's scores


def biphone_hmms(hmms: Hmms, biphones: Indices) -> Hmms:
    """`biphones` is as a `Tdnn` has it. The network knows each phone's length, so no move costs."""
    units, symbols = [*hmms.units], len(biphones)
    if symbols != 1 + len(units):
        raise InputError(f"the network knows {symbols - 1} units, but the model has {len(units)}")
    lefts = [EDGE, *map(across, units), *units]

    def tree(symbol: int) -> Tree:
        groups: dict[int, set[str]] = {}
        own = np.append(biphones[:, symbols + symbol], biphones[1:, symbol])
        for left, state in zip(lefts, own.tolist(), strict=True):
            groups.setdefault(state, set()).add(left)
        node: Tree
        node, *others = groups
        for state in others:
            node = Question("left", frozenset(groups[state]), state, node)
        return node

    return replace(
        hmms,
        stay=np.full(1 + biphones.max(), 0.5),
        units=dict.fromkeys(units, 1),
        trees={unit: [tree(symbol)] for symbol, unit in enumerate(units, 1)},
        priors=replace(hmms.priors, word=_WORD, lm_scale=_LM_SCALE),
        silent_states=1,
    )
