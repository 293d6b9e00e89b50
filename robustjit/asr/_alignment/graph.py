"""Every way to say a text that may be a little wrong.

Between two words lie a pause, other sound, and a state through which words are left out. That
state takes one frame, and leads 1, 2, 4, ... words on, so a long omission takes few frames.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, Vector
from robustjit.asr._alignment.text import Token
from robustjit.asr._model.topology import Topology
from robustjit.asr._model.transcript_graph import PAUSE, Hmm, TranscriptGraph

SOUND, OMISSION, UNREADABLE = -2, -3, -4  # more kinds of HMM; the last is a word of unknown sound
_SOUND_FRAMES, _UNREADABLE_FRAMES = 8, 10  # at least

# Costs in nats
_SOUND_COST = 20.0
_OMISSION_COST, _OMITTED_WORD_COST = 90.0, 10.0


class Graph(NamedTuple):
    """State k belongs to the HMM `hmms[k]`. `emitters[k]` is the model's state, or the HMM's kind.

    HMM h is the unit or the kind `kinds[h]`. It is in the word `tokens[h]`, or comes before it.
    """

    kinds: Indices
    tokens: Indices
    hmms: Indices
    emitters: Indices
    log_init: Vector
    sources: Indices
    targets: Indices
    log_probs: Vector
    log_final: Vector


def text_graph(layout: Topology, tokens: Sequence[Token], *, is_whole: bool) -> Graph:
    """Unless the text `is_whole`, the audio may stop anywhere in it."""
    units, count = layout.flat.units, len(tokens)
    readings = [token.readings or [[[[""]]]] for token in tokens]
    across = layout.across_words * (1 + len(units))
    graph = TranscriptGraph({**units, "": UNREADABLE}, readings, across)
    omissions = [graph.add(Hmm(OMISSION, place)) for place in range(count + 1)]
    for place, (junction, omission) in enumerate(zip(graph.junctions, omissions, strict=False)):
        sound, leaving = graph.add(Hmm(SOUND, place)), junction.before_a_pause
        # The phone next to a word may then have been any.
        graph.link([sound, omission], [junction.pause, *(start.hmm for start in junction.starts)])
        befores = [junction.pause, *(end.hmm for end in junction.ends)]
        graph.link([omission, *befores], [sound], _SOUND_COST)
        for doublings in range((count - place).bit_length()):
            target, cost = omissions[place + 2**doublings], _OMITTED_WORD_COST * (1 + doublings)
            sources = [sound, *(befores if doublings < 2 else leaving)]
            graph.link(sources, [target], _OMISSION_COST + cost)
            graph.link([omission], [target], cost)
            if place == 0:
                graph.firsts[target] = -_OMISSION_COST - cost
        if place == 0:
            graph.firsts[sound] = -_SOUND_COST
        rest = _OMISSION_COST + _OMITTED_WORD_COST * (count - place).bit_length()
        graph.lasts |= dict.fromkeys([*leaving, sound, omission], -rest * (place < count))

    kinds, places, lefts, rights, _ = np.array(graph.hmms).T
    tied = layout.flat.hmms(np.maximum(kinds, 0), lefts, rights)
    others = np.array([_UNREADABLE_FRAMES, 1, _SOUND_FRAMES, len(layout.silence)])
    states = graph.states(np.where(kinds >= 0, tied[:, 0], others[np.minimum(kinds, -1)]))
    kind, own = (
        kinds[states.hmms],
        tied[states.hmms, np.minimum(1 + states.steps, tied.shape[1] - 1)],
    )
    emitters = np.where(kind >= 0, own, np.where(kind == PAUSE, states.steps, kind))
    stay, leave = (
        x[emitters.clip(0)] * (emitters >= 0) for x in (layout.log_stay, layout.log_leave)
    )
    loops = np.flatnonzero(emitters != OMISSION)
    arcs = np.append(loops, states.sources), np.append(loops, states.targets)
    log_probs = np.append(stay[loops], leave[states.sources] + states.log_probs)
    log_final = states.log_final if is_whole else np.zeros(len(emitters))
    return Graph(kinds, places, states.hmms, emitters, states.log_init, *arcs, log_probs, log_final)
