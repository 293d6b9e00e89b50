"""Time-synchronous beam search: v_t(j) = max_i (v_t-1(i) + log a_ij) + log b_t(j).

Only HMMs that are alive have a token, so a frame costs what is alive and not what exists. A score
includes the look-ahead of its place in the tree, which is swapped for the next as a path moves on.
The grammar steps on entering a word's last phone, so that the many variants of that phone are
already pruned by what may follow them. Arcs within the beam are first listed with no branch, since
the processor cannot predict which they are. (With a weight of 0, an impossible one gives NaN.)
A state that fits this frame will likely fit the next, so pruning counts the last frame twice.
That does not hold where a state is a whole phone, which has a score of its own for its onset.
"""

from typing import Any

import numpy as np

from robustjit.kernels._jit import Floats, borrowing, borrowing_call, borrowing_step, int64, uint32
from robustjit.kernels._search.lookahead import branch_at, expand, new_cells, word_end
from robustjit.kernels._search.network import (
    MERGE,
    PAUSES,
    ROOT,
    Counts,
    Network,
    Settings,
    Workspace,
)
from robustjit.kernels._vectors.tiles import LOWEST

_ACTIVE, _FREE, _LEAVING = range(3)
_FIRST_PHONES, _CHILDREN, _VARIANTS = range(3)


@borrowing_step
def _link(work: Workspace, leaf: int, other: int, before: int, gap: float) -> int:
    used = work.used[0]
    if used.links == len(work.links):
        raise OverflowError("links")
    link = work.links[used.links]
    link.leaf, link.other, link.before, link.gap = leaf, other, before, gap
    used.links += 1
    return int64(used.first_link + used.links - 1)


@borrowing_step
def _better(work: Workspace, one: float, its: int, other: float, others: int, beam: float) -> int:
    """The past of the better of two paths that meet, with a note of the loser if it is close."""
    winner = others + (one > other) * (its - others)  # a branch would often be mispredicted
    if beam > 0.0 and its != others and abs(one - other) < beam:
        return _link(work, MERGE, its + others - winner, winner, abs(one - other))
    return winner


@borrowing_step
def _new_token(network: Network, work: Workspace, cell: int, hmm: int) -> Any:
    used = work.used[0]
    if used.free:
        used.free -= 1
        number = work.lists[_FREE, used.free]
    elif used.tokens < len(work.tokens):
        number = used.tokens
        used.tokens += 1
    else:
        raise OverflowError("tokens")
    work.lists[_ACTIVE, used.active] = work.cells[cell].token = number
    used.active += 1
    token = work.tokens[number]
    token.cell, token.hmm, token.length = cell, hmm, network.hmms[hmm, 0]
    for k in range(token.length + 1):
        work.scores[number, k], work.pasts[number, k] = -np.inf, 0
    return token


@borrowing_step
def _enter(work: Workspace, cell: int, score: float, past: int, settings: Settings) -> None:
    number = work.cells[cell].token
    old, its = work.scores[number, 0], int64(work.pasts[number, 0])
    work.pasts[number, 0] = _better(work, score, past, old, its, settings.lattice_beam)
    work.scores[number, 0] = max(score, old)


@borrowing_step
def _enter_word_end(
    network: Network,
    work: Workspace,
    settings: Settings,
    number: int,
    score: float,
    past: int,
    threshold: float,
) -> None:
    """Each variant of a last phone, or each kind of pause."""
    end = work.word_ends[number]
    picked = np.uint64(0)
    for cell in range(np.uint64(end.cells), np.uint64(end.cells + network.variants[end.row, 1])):
        work.picks[_VARIANTS, picked] = cell
        picked += np.uint64(score + settings.lm_weight * work.cells[cell].log_prob >= threshold)
    for k in range(picked):
        cell = work.picks[_VARIANTS, k]
        guess, variant = settings.lm_weight * work.cells[cell].log_prob, np.uint32(cell - end.cells)
        penalty = settings.filler_penalty if variant else settings.pause_penalty
        entering = score + guess - (0.0 if end.leaf else penalty)
        if entering < threshold:
            continue
        if not work.cells[cell].token:
            token = _new_token(network, work, cell, int64(network.variants[end.row, 0] + variant))
            token.state, token.node, token.row = end.state, end.leaf, end.row
            token.variant, token.owner, token.lookahead = variant, number, guess
        _enter(work, cell, entering, past, settings)


@borrowing_step
def _enter_children(
    network: Network,
    work: Workspace,
    settings: Settings,
    parent: int,
    left: int,
    score: float,
    past: int,
    threshold: float,
) -> None:
    """`score` has no look-ahead. `left` is the context before a first phone, and else -1."""
    if not work.branches[parent].arcs:
        expand(network, work, parent)
    arcs, picked = work.branches[parent].arcs, np.uint64(0)
    stop = arcs + network.nodes[work.branches[parent].node].count
    for a in range(np.uint64(arcs), np.uint64(stop)):
        work.picks[_CHILDREN, picked] = a
        picked += np.uint64(score + settings.lm_weight * work.arcs[a].log_prob >= threshold)
    for k in range(picked):
        arc = work.arcs[work.picks[_CHILDREN, k]]
        entering = score + settings.lm_weight * arc.log_prob
        branch = work.branches[arc.branch]
        node, guess = network.nodes[branch.node], settings.lm_weight * branch.best
        if not node.count:
            leaf, row = int64(branch.node), node.row + max(left, 0)
            for e in range(branch.first, branch.stop):
                entry = network.entries[e]
                exact = entering - guess + settings.lm_weight * entry.log_prob
                if exact >= threshold:
                    end = word_end(network, work, int64(entry.target), leaf, row)
                    _enter_word_end(network, work, settings, end, exact, past, threshold)
            continue
        if not branch.cells:
            branch.cells = new_cells(work, int64(node.width))
        variant = int64(network.variants[node.row, 2 + left]) if left >= 0 else 0
        cell = uint32(branch.cells + variant)
        if not work.cells[cell].token:
            hmm = network.variants[node.row, 0] + variant if left >= 0 else int64(node.row)
            token = _new_token(network, work, cell, hmm)
            token.state, token.node, token.row = branch.state, branch.node, 0
            token.variant, token.owner, token.lookahead = variant, arc.branch, guess
        _enter(work, cell, entering, past, settings)


@borrowing_call
def _start_words(
    network: Network,
    work: Workspace,
    settings: Settings,
    number: int,
    variant: int,
    score: float,
    past: int,
    threshold: float,
) -> None:
    """All that may follow this variant of a word's last phone, or a pause."""
    end = work.word_ends[number]
    if variant == network.variants[end.row, 2]:
        _enter_word_end(network, work, settings, int64(end.pauses), score, past, threshold)
    left, arcs = int64(network.nodes[end.leaf].context), work.branches[end.root].arcs
    score, picked = score - settings.word_penalty, np.uint64(0)
    for k in range(np.uint64(network.nodes[ROOT].count - 1)):
        a, context = np.uint64(arcs) + k, network.nodes[np.uint64(1) + k].context
        work.picks[_FIRST_PHONES, picked] = a
        fits = variant == network.variants[end.row, np.uint64(2 + context)]
        picked += np.uint64(
            fits & (score + settings.lm_weight * work.arcs[a].log_prob >= threshold)
        )
    for k in range(picked):
        arc = work.arcs[work.picks[_FIRST_PHONES, k]]
        plain = score + settings.lm_weight * (arc.log_prob - work.branches[arc.branch].best)
        _enter_children(network, work, settings, int64(arc.branch), left, plain, past, threshold)


@borrowing_step
def _wait(
    work: Workspace, number: int, score: float, past: int, least: float, settings: Settings
) -> None:
    """Paths that leave no context behind meet before they fan out into the next words."""
    pauses = work.word_ends[number]
    if pauses.score == -np.inf:
        work.waiting[work.used[0].waiting] = number
        work.used[0].waiting += 1
    its = int64(pauses.link)
    pauses.link = _better(work, score, past, pauses.score, its, settings.lattice_beam)
    pauses.least = least if score > pauses.score else pauses.least
    pauses.score = max(score, pauses.score)


@borrowing_step
def _threshold(work: Workspace, best: float, settings: Settings, histogram: Counts) -> float:
    """The beam, narrowed by whole bins of a histogram until `max_active` states or fewer stay."""
    least, worst, states = max(best - settings.beam, LOWEST), best, 0
    for k in range(work.used[0].active):
        token = work.tokens[work.lists[_ACTIVE, k]]
        states += token.length * (token.peak >= least)
        worst = min(worst, token.peak if token.peak >= least else best)
    if states <= settings.max_active or worst == best:
        return least
    width = (best - worst) / (len(histogram) - 1)
    for b in range(len(histogram)):
        histogram[b] = 0
    for k in range(work.used[0].active):
        token = work.tokens[work.lists[_ACTIVE, k]]
        if token.peak >= least:
            histogram[np.uint64((best - token.peak) / width)] += token.length
    bins, states = 1, histogram[0] + histogram[1]
    while states <= settings.max_active:
        bins += 1
        states += histogram[bins]
    # The last bin starts at the worst score, where rounding would decide whether that stays.
    return best - min(bins, len(histogram) - 1.5) * width


@borrowing_step
def _prune(work: Workspace, threshold: float) -> int:
    """Free the tokens under the threshold, list those that may leave their HMM, and count them."""
    used, kept, leaving = work.used[0], 0, 0
    free = int64(used.free)
    for k in range(used.active):
        number = work.lists[_ACTIVE, k]
        token = work.tokens[number]
        alive = token.peak >= threshold
        work.lists[_ACTIVE, kept] = work.lists[_FREE, free] = work.lists[_LEAVING, leaving] = number
        work.cells[token.cell].token = number * alive
        kept, free, leaving = (
            kept + alive,
            free + 1 - alive,
            leaving + (token.exit + token.outlook >= threshold),
        )
    used.active, used.free = kept, free
    return leaving


@borrowing_step
def _emit(network: Network, work: Workspace, log_obs: Floats, t: int, lattice_beam: float) -> float:
    """One Viterbi step inside each HMM. Gives the best `peak`."""
    best, onsets = -np.inf, np.uint64(log_obs.shape[1] - len(network.log_moves))
    for a in range(work.used[0].active):
        number = work.lists[_ACTIVE, a]
        token = work.tokens[number]
        moving, moved = work.scores[number, 0], int64(work.pasts[number, 0])
        work.scores[number, 0] = peak = leaving = outlook = -np.inf
        for k in range(np.uint64(1), np.uint64(token.length + 1)):
            column = network.hmms[token.hmm, k]
            old, past = work.scores[number, k], int64(work.pasts[number, k])
            staying, leave = old + network.log_moves[column, 0], network.log_moves[column, 1]
            moving += log_obs[t, column + onsets]
            staying += log_obs[t, column]
            work.pasts[number, k] = _better(work, moving, moved, staying, past, lattice_beam)
            work.scores[number, k] = new = moving if moving > staying else staying
            outlook = 0.0 if onsets else log_obs[t, column]
            moving, moved, leaving = old + leave, past, new + leave
            peak = new + outlook if new + outlook > peak else peak
        token.peak, token.exit, token.outlook = peak, leaving, outlook
        best = peak if peak > best else best
    return best


@borrowing_step
def _restore(network: Network, work: Workspace, count: int) -> float:
    """Find the places of the `count` tokens handed in. Gives their best score."""
    used, best = work.used[0], -np.inf
    used.branches = used.arcs = used.word_ends = used.cells = 1
    used.tokens, used.active = 1 + count, count
    for number in range(1, 1 + count):
        token = work.tokens[number]
        state, node = int64(token.state), int64(token.node)
        if node and network.nodes[node].count:
            token.owner = branch_at(network, work, state, node)
            branch = work.branches[token.owner]
            if not branch.cells:
                branch.cells = new_cells(work, int64(network.nodes[node].width))
            token.cell = branch.cells + token.variant
        else:
            token.owner = word_end(network, work, state, node, int64(token.row))
            token.cell = work.word_ends[token.owner].cells + token.variant
        work.lists[_ACTIVE, number - 1] = work.cells[token.cell].token = number
        best = max(best, token.peak)
    return best


@borrowing
def pass_tokens(
    network: Network,
    settings: Settings,
    log_obs: Floats,
    frame: int,
    count: int,
    work: Workspace,
    histogram: Counts,
) -> None:
    """Advance through `log_obs` (T, columns), whose first row is the utterance's `frame`.

    If it has twice as many columns as the network, the later ones score the entry into each state.
    The workspace comes with `count` tokens from number 1 on, with their `scores` and `pasts`, and
    the number of its `first_link`. It is left with its active list of tokens, and the new links.
    """
    used, best = work.used[0], _restore(network, work, count)
    if frame == 0:
        start = word_end(network, work, network.start, ROOT, PAUSES)
        best = settings.lm_weight * max(work.branches[work.word_ends[start].root].best, -1e30)
        _wait(work, start, 0.0, int64(0), max(best - settings.beam, LOWEST), settings)

    for t in range(len(log_obs)):
        threshold = _threshold(work, best, settings, histogram)
        leaving = _prune(work, threshold)
        word_beam = settings.word_beam if used.active > settings.crowd else np.inf
        for k in range(leaving):
            number = work.lists[_LEAVING, k]
            token = work.tokens[number]
            score, past = token.exit - token.lookahead, int64(work.pasts[number, token.length])
            owner, variant = int64(token.owner), int64(token.variant)
            least = max(threshold - token.outlook, LOWEST)
            if token.node and network.nodes[token.node].count:
                _enter_children(network, work, settings, owner, int64(-1), score, past, least)
            elif token.exit + token.outlook >= best - word_beam:
                leaf = int64(token.node) if token.node else -1 - variant
                past = _link(work, leaf, frame + t, past, 0.0)
                if token.node and network.variants.shape[1] > 3:
                    _start_words(network, work, settings, owner, variant, score, past, least)
                else:
                    _wait(work, int64(work.word_ends[owner].pauses), score, past, least, settings)
        for k in range(used.waiting):
            owner = int64(work.waiting[k])
            pauses = work.word_ends[owner]
            score, past, pauses.score = pauses.score, int64(pauses.link), -np.inf
            _start_words(network, work, settings, owner, int64(0), score, past, pauses.least)
        used.waiting = 0
        best = _emit(network, work, log_obs, t, settings.lattice_beam)

    for k in range(used.active):
        token = work.tokens[work.lists[_ACTIVE, k]]
        token.final = -np.inf
        is_last = not network.nodes[token.node].count
        if not token.node or (is_last and token.variant == network.variants[token.row, 2]):
            root = work.branches[work.word_ends[token.owner].root]
            ending = work.arcs[root.arcs + network.nodes[ROOT].count - 1].log_prob
            if ending > -np.inf:
                token.final = token.exit - token.lookahead + settings.lm_weight * ending
