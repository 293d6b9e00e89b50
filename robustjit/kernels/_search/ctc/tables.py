"""The tables that the CTC search reads, and the records that it keeps.

Words are spelled in symbols: letters, or the tokens of a lexicon. Their tree is numbered level by
level, with a node's children in the order of their symbols. Node 0 is the root of an n-gram's tree.
Any other grammar has a tree for each state, whose root has the state's number.
"""

from typing import Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robustjit.kernels._jit import Floats, Indices, Singles
from robustjit.kernels._search.network import Records

Numbers: TypeAlias = NDArray[np.int32]

# What a token does to the word before it. One that MAY_OPEN is tried both ways.
CONTINUES: Final = 0
OPENS: Final = 1
MAY_OPEN: Final = 2
PAUSE: Final = -1  # the `leaf` of a link that ends where a word starts

# It spells `Graph.spellings[first:stop]`. One that spells nothing and CONTINUES is a blank.
TOKEN: Final = np.dtype([("first", "i4"), ("stop", "i4"), ("role", "i4")])
# `symbol` leads to it. Its children and entries end where the next node's start, and `guess` is the
# score of the best word under it.
NODE: Final = np.dtype(
    [*((name, "i4") for name in ("parent", "symbol", "children", "entries")), ("guess", "f4")]
)
# A word that ends at a node. It scores at least `least`, and its `label` is -1 if it has no arcs.
ENTRY: Final = np.dtype([("label", "i4"), ("least", "f4")])
# A node that a path adds on leaving the tree. These are numbered on from the tree's own.
LETTER: Final = np.dtype([("parent", "i4"), ("symbol", "i4")])
# The best path to a `state` of the grammar, `length` symbols of a word, and a last `token`.
# `spelling` tells those symbols from any others, and `end` is the frame after the last of them.
# Pruning goes by `outlook`, which is the `score` plus a guess at what the word will add.
PREFIX: Final = np.dtype(
    [("score", "f8"), ("outlook", "f8"), ("spelling", "u8")]
    + [(name, "i4") for name in ("state", "node", "token", "length", "end", "link")]
)
# One way to end a prefix's word.
ENDING: Final = np.dtype([("score", "f8"), ("state", "i4"), ("leaf", "i4")])
USED: Final = np.dtype([(name, "i8") for name in ("prefixes", "links", "letters")])


class Frames(NamedTuple):
    """The log probability of token k in frame t is `scores[t, k] - peaks[t] + log_shares[t]`."""

    scores: Singles
    peaks: Singles
    log_shares: Floats
    rivals: Singles  # no token but the best one scores more


class Arcs(NamedTuple):
    """A state's level is how many of `levels` do not exceed it.

    The arcs that read word w from states of level k are `bounds[k, w]:bounds[k, w + 1]`, in the
    order of their `sources`. That is how an n-gram is stored, so it is searched in place.
    """

    bounds: Indices
    levels: Indices
    sources: Numbers
    targets: Numbers
    log_probs: Singles
    backoff_states: Numbers  # negative for none
    backoff_weights: Singles
    end: int  # the word that ends a sentence, or -1 if that is free once all backing off is done


class Graph(NamedTuple):
    tokens: Records  # of TOKEN
    spellings: Numbers
    nodes: Records  # of NODE, with one more to end the last one's ranges
    entries: Records  # of ENTRY
    arcs: Arcs
    blank: int
    has_many_roots: bool
    is_spelled: bool  # whether a link's leaf is a word's node, and not 1 + its entry


class Settings(NamedTuple):
    lm_weight: float
    word_penalty: float
    unknown_penalty: float  # infinite if only the tree's words may be spelled
    letter_penalty: float  # for each symbol of an unknown word
    beam: float
    token_beam: float  # the most by which a prefix and its next token may together be behind
    max_active: int
    max_tokens: int  # that are tried in a frame
    lattice_beam: float  # a path that loses by less than this is remembered; 0 for none


class Workspace(NamedTuple):
    """A table that is full raises `OverflowError` with its name. `hashed` must start as zeros."""

    used: Records  # one of USED
    prefixes: Records  # (2, room) of PREFIX: those that are alive, and their successors
    hashed: Numbers  # 1 + each successor's number: a power of two, at least twice the room
    places: Numbers  # (room,): where each successor is in `hashed`
    ranks: Floats  # (room,)
    endings: Records  # (room,) of ENDING
    picks: Numbers  # (max_tokens,): the frame's best tokens
    links: Records  # of LINK
    letters: Records  # of LETTER
