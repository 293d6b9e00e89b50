"""Beam Viterbi over left-to-right chains of states strung between junctions.

delta_t(s) = b_t(s) max(delta_t-1(s) stay_s, delta_t-1(s - 1) leave_s-1). Whole chains outside the
beam are skipped, and back-pointers are recorded only where a chain ends.
"""

import numpy as np

from robustjit.kernels._jit import Floats, Indices, kernel, step


@step
def _follow_skips(
    scores: Floats, links: Indices, offsets: Indices, targets: Indices, weights: Floats
) -> None:
    for junction in range(len(scores)):
        if scores[junction] > -np.inf:
            for a in range(offsets[junction], offsets[junction + 1]):
                if scores[junction] + weights[a] > scores[targets[a]]:
                    scores[targets[a]] = scores[junction] + weights[a]
                    links[targets[a]] = links[junction]


@kernel
def beam_search(
    log_obs: Floats,
    log_stay: Floats,
    log_leave: Floats,
    emitters: Indices,
    chain_offsets: Indices,
    chain_sources: Indices,
    chain_targets: Indices,
    chain_weights: Floats,
    skip_offsets: Indices,
    skip_targets: Indices,
    skip_weights: Floats,
    beam: float,
) -> tuple[Indices, Indices, float]:
    """The best path from the first junction to the last: its chains, their end frames, its score.

    Chain `c` runs left to right through `emitters[chain_offsets[c]:chain_offsets[c + 1]]`, which
    index the columns of `log_obs` (T, N), `log_stay` and `log_leave` (N,). Skips take no time:
    those out of junction `j` are `skip_offsets[j]:skip_offsets[j + 1]`, and lead to later
    junctions. A chain, junction or entry more than `beam` below a frame's best state is dropped.
    If nothing reaches the last junction, the path is empty and the score -inf.
    """
    frames, chains, junctions = len(log_obs), len(chain_sources), len(skip_offsets) - 1
    # A link numbers an entry of `history`: a chain left, the frame after it, and the link before.
    history = [(0, 0, 0)]
    scores, links = np.full(len(emitters), -np.inf), np.full(len(emitters), 0)
    peaks = np.full(chains, -np.inf)
    waiting, waiting_links = np.full(junctions, -np.inf), np.full(junctions, 0)
    arrived, arrived_by = np.full(junctions, -np.inf), np.full(junctions, 0)
    waiting[0], threshold = 0.0, -beam
    _follow_skips(waiting, waiting_links, skip_offsets, skip_targets, skip_weights)

    for t in range(frames):
        best = -np.inf
        for c in range(chains):
            first, stop = np.uint64(chain_offsets[c]), np.uint64(chain_offsets[c + 1])
            if -np.inf < peaks[c] < threshold:
                scores[first:stop] = peaks[c] = -np.inf
            moving = waiting[chain_sources[c]] + chain_weights[c]
            moving = moving if moving >= threshold else -np.inf
            if moving == -np.inf and peaks[c] == -np.inf:
                continue
            moving_link, peak, leaving = waiting_links[chain_sources[c]], -np.inf, -np.inf
            for s in range(first, stop):
                emitter, old, old_link = np.uint64(emitters[s]), scores[s], links[s]
                staying = old + log_stay[emitter]
                # Arithmetic, since a branch here would be mispredicted half of the time.
                links[s] = old_link + (moving > staying) * (moving_link - old_link)
                scores[s] = new = (moving if moving > staying else staying) + log_obs[t, emitter]
                moving, moving_link = old + log_leave[emitter], old_link
                leaving, peak = new + log_leave[emitter], new if new > peak else peak
            peaks[c], best = peak, max(best, peak)
            if leaving > arrived[chain_targets[c]]:
                arrived[chain_targets[c]], arrived_by[chain_targets[c]] = leaving, c

        threshold = best - beam if t < frames - 1 else -np.inf
        for j in range(junctions):
            waiting[j] = arrived[j] if arrived[j] >= threshold else -np.inf
            arrived[j] = -np.inf
            if waiting[j] > -np.inf:
                waiting_links[j] = len(history)
                history.append((arrived_by[j], t + 1, links[chain_offsets[arrived_by[j] + 1] - 1]))
        _follow_skips(waiting, waiting_links, skip_offsets, skip_targets, skip_weights)

    last = waiting_links[-1] if waiting[-1] > -np.inf else 0
    length, link = 0, last
    while link:
        length, link = length + 1, history[link][2]
    path, ends = np.full(length, 0), np.full(length, 0)
    for k in range(length - 1, -1, -1):
        path[k], ends[k], last = history[last]
    return path, ends, waiting[-1]
