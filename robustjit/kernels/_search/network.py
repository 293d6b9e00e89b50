"""The tables that the beam search reads, and the records that it keeps.

The lexicon is a tree, numbered level by level. Its root has a child for each first phone, and
last a leaf that ends the sentence. Below a first phone, a node is the HMM of one phone. A leaf is
one pronunciation, and stands for its last phone. Leaves are ranked from left to right, so those
under any node have consecutive ranks.

The HMM of a word's first phone depends on the word before, and that of its last phone on the word
after. Such a phone has a row of `variants`: its first HMM, how many it has, and then which of them
goes with each context. Context 0 is a pause. If words do not affect each other, it is the only one.
"""

from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Singles, int64

Records: TypeAlias = NDArray[Any]
Counts: TypeAlias = NDArray[np.uint32]

ROOT: Final = int64(0)  # the node, which as a leaf stands for the pauses
PAUSES: Final = int64(0)  # the row of `variants` that holds silence and then each filler
MERGE: Final = int64(0)  # the `leaf` of a link that joins two paths


def _record(whole: str, real: str = "", kind: str = "f8") -> np.dtype[Any]:
    return np.dtype([(n, "u4") for n in whole.split()] + [(n, kind) for n in real.split()])


# `count` nodes from `children` on lie under it, with ranks below `stop`. `row` is in `variants`,
# or for a phone inside its word in `hmms`. A word of one phone has a row for each left context.
# `context` is what a first phone, or a leaf's last one, is to the word next to it.
NODE: Final = _record("children count stop row width context")
# An arc of the grammar, for the pronunciation of this `rank`.
ENTRY: Final = _record("rank target", "log_prob", "f4")
# An HMM that is alive, in a `state` of the grammar. In a word's last phone that is the state after
# the word, and in a pause the `node` is 0. `lookahead` is the part of its scores that is a guess.
# Pruning goes by `peak`, its best score with the last frame counted twice, and by `exit` plus that
# frame's score as `outlook`. `final` is its score if the sentence ends now.
TOKEN: Final = _record(
    "state node row variant hmm length cell owner", "lookahead peak exit outlook final"
)
# A path's past: the link `before`, and then the pronunciation at `leaf` or, for a negative one,
# pause -1 - leaf, which ends before frame `other`. In a MERGE, link `other` lost by `gap` nats.
LINK: Final = np.dtype([("leaf", "i4"), ("other", "u4"), ("before", "u4"), ("gap", "f4")])

# The entries `first:stop` of a grammar's `state`, which lie under a `node`. No word there is more
# likely than `best`. The others come from the branch `backoff`, at a cost of `shift`.
BRANCH: Final = _record("state node first stop backoff arcs cells", "shift best")
# To the branch of a child, whose best word has this `log_prob` as seen from the parent's state.
ARC: Final = _record("branch", "log_prob")
# The last phone of the word at `leaf`, or with a leaf of 0 the pauses, leading to `state`.
# `pauses` is that state's record of this kind, which gathers the best `score` to leave it, and
# the `least` that this path must keep.
WORD_END: Final = _record("state leaf row root pauses cells link", "score least")
# Where an HMM keeps the number of its token, or 0, and at a word's end its look-ahead.
CELL: Final = _record("token", "log_prob")
USED: Final = _record("branches arcs word_ends cells tokens active free waiting links first_link")


class Network(NamedTuple):
    nodes: Records  # of NODE
    variants: Counts  # (rows, 2 + contexts)
    hmms: Counts  # (H, 1 + K): how many states each has, and their columns of `log_obs`
    log_moves: Floats  # (columns, 2): of staying in a state and of leaving it
    entries: Records  # of ENTRY, by state and then by rank
    offsets: Counts  # state s has the entries `offsets[s]:offsets[s + 1]`
    backoff_states: NDArray[np.int32]  # negative for none
    backoff_weights: Singles
    start: int


class Settings(NamedTuple):
    lm_weight: float
    word_penalty: float
    pause_penalty: float
    filler_penalty: float  # in place of that
    beam: float
    word_beam: float  # for paths that leave a word, once more than `crowd` HMMs are alive
    crowd: float
    max_active: float  # states
    lattice_beam: float  # a path that loses by less than this is remembered; 0 for none


class Workspace(NamedTuple):
    """Scratch tables, whose entry 0 stands for none. `used` and `hashed` must start as zeros."""

    used: Records  # one of USED
    branches: Records
    arcs: Records
    word_ends: Records
    hashed: Counts  # a hash table of `word_ends`: a power of two, and at least twice as long
    cells: Records
    tokens: Records
    scores: Floats  # (tokens, 1 + K): of a path about to enter the HMM, then of each state
    pasts: Counts  # the same for their links
    lists: Counts  # (3, tokens): those that are active, free, and about to leave their HMM
    picks: Counts  # (3, more than any node's children or row's variants)
    waiting: Counts  # the pauses' records that a path has reached in this frame
    links: Records


def workspace(
    network: Network, branches: int, arcs: int, cells: int, links: int, word_ends: int, tokens: int
) -> Workspace:
    """What is never touched takes no memory."""
    shape = tokens, network.hmms.shape[1]
    return Workspace(
        np.zeros(1, USED),
        np.empty(branches, BRANCH),
        np.empty(arcs, ARC),
        np.empty(word_ends, WORD_END),
        np.zeros(2 << (word_ends - 1).bit_length(), np.uint32),
        np.empty(cells, CELL),
        np.empty(tokens, TOKEN),
        np.empty(shape),
        np.empty(shape, np.uint32),
        np.empty((3, tokens), np.uint32),
        np.empty((3, len(network.nodes) + len(network.hmms)), np.uint32),
        np.empty(word_ends, np.uint32),
        np.empty(links, LINK),
    )
