import numpy as np

from robustjit._core import Floats, Indices
from robustjit.reference._mixtures.gaussians import mixture_scores


def forced_path(
    frames: Floats,
    emitters: Indices,
    offsets: Indices,
    targets: Indices,
    log_ends: Floats,
    log_moves: Floats,
    beam: float,
    means: Floats,
    scales: Floats,
    log_peaks: Floats,
) -> tuple[Indices, float]:
    used, columns = np.unique(emitters, return_inverse=True)
    log_obs = mixture_scores(frames, means, scales, log_peaks, used)[:, columns]
    states, (stay, leave) = np.arange(len(emitters)), log_moves[emitters].T
    leaving = states.repeat(np.diff(offsets))
    sources, targets = np.append(states, leaving), np.append(states, targets)
    log_probs = np.append(stay, leave[leaving])
    scores, before = log_ends[0] + log_obs[0], np.zeros(log_obs.shape, np.int64)
    for t in range(1, len(frames)):
        terms = np.where(scores >= scores.max() - beam, scores, -np.inf)[sources] + log_probs
        scores = np.full(len(states), -np.inf)
        np.maximum.at(scores, targets, terms)
        won = terms == scores[targets]
        before[t, targets[won]] = sources[won]
        scores += log_obs[t]
    scores = scores + leave + log_ends[1]
    path = np.full(len(frames), scores.argmax())
    for t in range(len(frames) - 1, 0, -1):
        path[t - 1] = before[t, path[t]]
    return path, float(scores.max())
