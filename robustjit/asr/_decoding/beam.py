"""The search between two frames, as a value, and the step to the next such value."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from robustjit._core import InputError, Matrix, check
from robustjit.kernels._search import network as kinds
from robustjit.kernels._search.network import Counts, Network, Records, Settings, workspace
from robustjit.kernels._search.token_passing import pass_tokens

MAX_TOKENS = 2**22  # HMMs alive at once
MAX_LINKS = 2**26  # word ends and lattice arcs in one utterance
_MAX_CACHED = 2**26  # entries in each table of look-ahead
_USUAL_CAP = 10_000  # states, up to which the tables' first sizes mostly do
BINS = 256  # of the histogram that caps the active states


class Beam(NamedTuple):
    """The `tokens` alive before `frame`, with their states' `scores` and `pasts` among `links`."""

    frame: int
    tokens: Records
    scores: Matrix
    pasts: Counts
    links: tuple[Records, ...]  # in pieces, so that a step copies none
    sizes: Mapping[str, int]  # of the kernel's scratch tables, which grow as they need to


def start(network: Network) -> Beam:
    size = min(4 * len(network.nodes) + 1024, 2**17)
    sizes = {"branches": 4 * size, "arcs": 16 * size, "cells": 8 * size, "links": 2 * size + 2**14}
    sizes |= {"word_ends": size // 2, "tokens": size // 2}
    nothing = np.zeros((0, network.hmms.shape[1]))
    origin = (np.zeros(1, kinds.LINK),)
    return Beam(0, np.zeros(0, kinds.TOKEN), nothing, nothing.astype(np.uint32), origin, sizes)


def advance(network: Network, settings: Settings, beam: Beam, log_obs: Matrix) -> Beam:
    """`log_obs` (T, columns) has the next frames' scores for the network's states."""
    sizes, count, known = dict(beam.sizes), len(beam.tokens), sum(map(len, beam.links))
    if beam.frame == 0:  # to spare it starting over. With onsets, a frame starts far more words.
        times = 4 if log_obs.shape[1] > len(network.log_moves) else 1
        if _USUAL_CAP < settings.max_active < np.inf:
            times = min(2 * times * round(settings.max_active / _USUAL_CAP), 16)
        sizes = {table: times * size for table, size in sizes.items()}
    log_obs, own = check.read_only(np.ascontiguousarray(log_obs).view()), slice(1, 1 + count)
    while True:
        work = workspace(network, **sizes)
        work.tokens[own], work.scores[own], work.pasts[own] = beam.tokens, beam.scores, beam.pasts
        work.used["first_link"] = known
        try:
            pass_tokens(
                network, settings, log_obs, beam.frame, count, work, np.empty(BINS, np.uint32)
            )
            break
        except OverflowError as error:
            table = error.args[0]
        most = {"tokens": MAX_TOKENS, "links": MAX_LINKS - known}.get(table, _MAX_CACHED)
        if sizes[table] >= most:
            raise _too_large(table)
        sizes[table] = min(4 * sizes[table], most)
    used = work.used[0]
    if known + used["links"] > MAX_LINKS:
        raise _too_large("links")
    alive, links = work.lists[0, : used["active"]], work.links[: used["links"]].copy()
    after = work.tokens[alive], work.scores[alive], work.pasts[alive], (*beam.links, links)
    return Beam(beam.frame + len(log_obs), *after, sizes)


def _too_large(table: str) -> InputError:
    limit = {"tokens": f"{MAX_TOKENS:,} HMMs alive at once", "links": f"{MAX_LINKS:,} word ends"}
    return InputError(
        f"the search would pass its limit of {limit.get(table, f'{_MAX_CACHED:,} branches')}: "
        "narrow the beam, or cut the audio up"
    )
