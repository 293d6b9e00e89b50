"""Beam Viterbi over chains of states strung between junctions."""

import numpy as np

from robustjit._core import Indices, Matrix, Vector


def beam_search(
    log_obs: Matrix,
    log_stay: Vector,
    log_leave: Vector,
    emitters: Indices,
    chain_offsets: Indices,
    chain_sources: Indices,
    chain_targets: Indices,
    chain_weights: Vector,
    skip_offsets: Indices,
    skip_targets: Indices,
    skip_weights: Vector,
    beam: float,
) -> tuple[Indices, Indices, float]:
    firsts, lasts, lengths = chain_offsets[:-1], chain_offsets[1:] - 1, np.diff(chain_offsets)
    stay, leave = log_stay[emitters], log_leave[emitters]
    skipping = np.flatnonzero(np.diff(skip_offsets))
    trail = [(0, 0, 0)]
    scores, links = np.full(len(emitters), -np.inf), np.zeros(len(emitters), np.int64)
    waiting = np.full(len(skip_offsets) - 1, -np.inf)
    waiting_links = np.zeros(len(waiting), np.int64)

    def follow_skips() -> None:
        for j in skipping:
            for a in range(skip_offsets[j], skip_offsets[j + 1]):
                if waiting[j] + skip_weights[a] > waiting[skip_targets[a]]:
                    waiting[skip_targets[a]] = waiting[j] + skip_weights[a]
                    waiting_links[skip_targets[a]] = waiting_links[j]

    waiting[0], threshold = 0.0, -beam
    follow_skips()
    for t, row in enumerate(log_obs):
        scores[np.repeat(np.maximum.reduceat(scores, firsts) < threshold, lengths)] = -np.inf
        entering = waiting[chain_sources] + chain_weights
        moving, moving_links = np.roll(scores + leave, 1), np.roll(links, 1)
        moving[firsts] = np.where(entering >= threshold, entering, -np.inf)
        moving_links[firsts] = waiting_links[chain_sources]
        links = np.where(moving > scores + stay, moving_links, links)
        scores = np.maximum(moving, scores + stay) + row[emitters]

        threshold = scores.max() - beam if t < len(log_obs) - 1 else -np.inf
        leaving = scores[lasts] + leave[lasts]
        leaving[leaving < threshold] = -np.inf
        waiting[:] = -np.inf
        np.maximum.at(waiting, chain_targets, leaving)
        for c in np.flatnonzero((leaving == waiting[chain_targets]) & (leaving > -np.inf))[::-1]:
            waiting_links[chain_targets[c]] = len(trail)
            trail.append((int(c), t + 1, links[lasts[c]]))
        follow_skips()

    steps, link = [], waiting_links[-1] if waiting[-1] > -np.inf else 0
    while link:
        chain, end, link = trail[link]
        steps.append((chain, end))
    path, ends = np.array(steps[::-1], np.int64).reshape(-1, 2).T
    return path, ends, float(waiting[-1])
