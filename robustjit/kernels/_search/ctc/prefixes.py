"""Viterbi beam search over CTC paths: the best of sum_t x_t(token_t) plus its words' scores.

Paths that agree in the grammar's state, the unfinished word and the last token have the same
future, so only the best goes on. Most frames have one or two tokens within the beam. Only those are
tried, and a frame of nothing but blank changes nothing, as scores count from each frame's peak.
"""

from typing import Any

import numpy as np

from robustjit.kernels._jit import Singles, borrowing, borrowing_step, int64
from robustjit.kernels._search.ctc.frames import best_tokens
from robustjit.kernels._search.ctc.tables import (
    CONTINUES,
    OPENS,
    PAUSE,
    Frames,
    Graph,
    Settings,
    Workspace,
)
from robustjit.kernels._search.ctc.words import MIXER, arcs_of, spell, weighted, word_endings
from robustjit.kernels._search.network import MERGE


@borrowing_step
def _new_link(work: Workspace, leaf: int, other: int, before: int, gap: float) -> int:
    number = work.used[0].links
    if number == len(work.links):
        raise OverflowError("links")
    work.used[0].links += 1
    link = work.links[number]
    link.leaf, link.other, link.before, link.gap = leaf, other, before, gap
    return int64(number)


@borrowing_step
def _merged(settings: Settings, work: Workspace, winner: int, loser: int, gap: float) -> int:
    if winner == loser or not gap < settings.lattice_beam:
        return winner
    return _new_link(work, MERGE, loser, winner, gap)


@borrowing_step
def _offer(settings: Settings, work: Workspace, count: int) -> int:
    """Let successor `count` join the others, or meet the one with its future. Gives their count."""
    new, mask = work.prefixes[1, count], len(work.hashed) - 1
    key = new.spelling + np.uint64(int64(new.state) << 32) + np.uint64(int64(new.token) << 20)
    place = int64((key * MIXER) >> np.uint64(38)) & mask
    while work.hashed[place]:
        number = work.hashed[place] - 1
        old = work.prefixes[1, number]
        if old.spelling == new.spelling and old.state == new.state and old.token == new.token:
            winner, loser, gap = int64(old.link), int64(new.link), old.score - new.score
            if gap < 0:
                winner, loser, gap = loser, winner, -gap
                work.prefixes[1, number] = new
            old.link = _merged(settings, work, winner, loser, gap)
            return count
        place = (place + 1) & mask
    if count + 1 == len(work.places):
        raise OverflowError("prefixes")
    work.hashed[place], work.places[count] = count + 1, place
    return count + 1


@borrowing_step
def _kth_highest(values: Any, count: int, k: int) -> float:
    """By Hoare's selection, which shuffles `values[:count]`. The highest is number 0."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[k], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < k else low, right if k < left else high
    return float(values[k])


@borrowing_step
def _prune(settings: Settings, work: Workspace, count: int, best: float) -> int:
    """Make the best successors the living prefixes, with the very best first."""
    floor, ties, kept = best - settings.beam, count, 0
    if count > settings.max_active:
        for k in range(count):
            work.ranks[k] = work.prefixes[1, k].outlook
        last = _kth_highest(work.ranks, count, settings.max_active - 1)
        if last >= floor:
            floor, ties = last, settings.max_active
            for k in range(settings.max_active):
                ties -= work.ranks[k] > floor
    for k in range(count):
        work.hashed[work.places[k]] = 0
        outlook = work.prefixes[1, k].outlook
        if outlook < floor or (outlook == floor and not ties):
            continue
        ties -= outlook == floor
        place = kept
        if kept and outlook > work.prefixes[0, 0].outlook:
            work.prefixes[0, kept] = work.prefixes[0, 0]
            place = 0
        work.prefixes[0, place] = work.prefixes[1, k]
        kept += 1
    return kept


@borrowing_step
def _successors(
    graph: Graph,
    settings: Settings,
    work: Workspace,
    row: Singles,
    tokens: int,
    reach: float,
    peak: float,
    frame: int,
) -> tuple[int, float]:
    """Extend each prefix by those of the picked `tokens` that leave it within `reach` of the best.

    Gives the number of successors, and the best outlook.
    """
    count, best = 0, -np.inf
    for number in range(work.used[0].prefixes):
        old, endings = work.prefixes[0, number], -1
        least = work.prefixes[0, 0].outlook - old.outlook - reach
        for pick in range(tokens):
            token = int64(work.picks[pick])
            own, gain = graph.tokens[token], row[token] - peak
            if gain < least:
                break
            is_empty = own.first == own.stop
            stays = token == old.token or (is_empty and (own.role == CONTINUES or not old.length))
            first, stop = -1, 0  # among the endings, where -1 is to go on with the word
            if old.length and own.role != CONTINUES and not stays:
                endings = word_endings(graph, settings, work, old) if endings < 0 else endings
                first, stop = 0 if own.role == OPENS else -1, endings
            for way in range(first, stop):
                work.prefixes[1, count] = old
                new, letters = work.prefixes[1, count], work.used[0].letters
                if way >= 0:
                    ending = work.endings[way]
                    new.score = new.outlook = ending.score
                    new.state, new.length = ending.state, 0
                    new.node = new.spelling = ending.state if graph.has_many_roots else 0
                new.score, new.outlook = new.score + gain, new.outlook + gain
                new.token = graph.blank if is_empty else token
                starts = not (is_empty or new.length)
                if not is_empty:
                    new.end = frame + 1
                    if not stays:
                        new.score -= settings.word_penalty * starts
                        spell(graph, settings, work, new, token)
                if new.outlook < best - settings.beam or new.outlook == -np.inf:
                    work.used[0].letters = letters
                    continue
                if way >= 0:
                    leaf = int64(work.endings[way].leaf)
                    new.link = _new_link(work, leaf, int64(old.end), int64(old.link), 0.0)
                if starts:
                    new.link = _new_link(work, PAUSE, frame, int64(new.link), 0.0)
                best = max(best, new.outlook)
                count = _offer(settings, work, count)
    return count, best


@borrowing_step
def _end(graph: Graph, settings: Settings, frame: int, work: Workspace) -> float:
    """End the sentence before `frame`, with a last link that all paths lead back from.

    Gives the best score, or -inf if no prefix can end.
    """
    best, last = -np.inf, 0
    for number in range(work.used[0].prefixes):
        prefix, endings = work.prefixes[0, number], 1
        work.endings[0].score, work.endings[0].state = prefix.score, prefix.state
        if prefix.length:
            endings = word_endings(graph, settings, work, prefix)
        for way in range(endings):
            ending, link = work.endings[way], int64(prefix.link)
            first, stop, log_weight = arcs_of(graph.arcs, int64(ending.state), graph.arcs.end)
            log_prob = 0.0 if graph.arcs.end < 0 else -np.inf
            for arc in range(first, stop):
                log_prob = max(log_prob, graph.arcs.log_probs[arc])
            score = ending.score + weighted(settings, log_weight + log_prob)
            if score == -np.inf:
                continue
            if prefix.length:
                link = _new_link(work, int64(ending.leaf), int64(prefix.end), link, 0.0)
            if score > best:
                best, last, score, link = score, link, best, last
            last = _merged(settings, work, last, link, best - score)
    _new_link(work, PAUSE, frame, last, 0.0)
    return best


@borrowing
def extend_prefixes(
    graph: Graph,
    settings: Settings,
    frames: Frames,
    first: int,
    offset: float,
    is_last: bool,
    work: Workspace,
) -> tuple[float, float]:
    """Take the living prefixes through `frames`, from frame `first`, and if `is_last` end there.

    Gives `offset` plus the peaks' log probabilities, and the best sentence's score from that.
    """
    scores, is_resting = frames.scores, False  # whether every prefix ends in a blank
    for t in range(len(scores)):
        peak, reach = np.float64(frames.peaks[t]), settings.token_beam
        offset += frames.log_shares[t]
        is_blank = scores[t, graph.blank] == peak and frames.rivals[t] < peak - reach
        while work.used[0].prefixes and not (is_blank and is_resting):
            tokens = best_tokens(scores, t, peak - reach, work.picks)
            count, best = _successors(
                graph, settings, work, scores[t], tokens, reach, peak, first + t
            )
            if count or reach == np.inf:
                work.used[0].prefixes, is_resting = _prune(settings, work, count, best), is_blank
                break
            reach = np.inf  # the grammar allows none of the likely tokens
    return offset, _end(graph, settings, first + len(scores), work) if is_last else -np.inf
