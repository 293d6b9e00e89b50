"""Which phones each letter of a lexicon stands for, found by EM.

A graphone is one letter with a run of phones, which may be empty. A word's probability is the sum,
over the ways to share its phones among its letters, of the product of their graphones'.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robustjit._core import Floats, Indices, Mask, Vector
from robustjit.asr._language.flat_lexicon import ranges
from robustjit.asr._language.ngram_tables import places

MAX_LETTERS = 64  # longer entries teach nothing, and a product over them could underflow
_MAX_RUN = 6
_ITERATIONS = 8
_EXAMPLES = 300  # of each letter, which are enough for EM
_BATCH = 2**18  # graphones at a time


class Entries(NamedTuple):
    """Entry e is spelt `letters[starts[e]:starts[e + 1]]`, and said likewise by `offsets`."""

    letters: Indices
    starts: Indices
    phones: Indices
    offsets: Indices


class Graphones(NamedTuple):
    """Graphone g is `letters[g]`, which ascend, with the phones `runs[g]`.

    `sequences` has the graphones of the entries that could be aligned, and `lengths` their counts.
    """

    letters: Indices
    runs: list[list[int]]
    sequences: Indices
    lengths: Indices


def aligned(entries: Entries) -> Graphones:
    lengths, spoken = np.diff(entries.starts), np.diff(entries.offsets)
    needed = -(-spoken // np.maximum(lengths, 1))
    longest = int(np.clip(np.quantile(needed, 0.99, method="higher"), 2, _MAX_RUN))
    usable = (needed <= longest) & (lengths > 0) & (lengths <= MAX_LETTERS)
    if not usable.any():
        return Graphones(lengths[:0], [], lengths[:0], lengths[:0])
    numbers, runs = _runs(entries.phones, longest)

    def batches(chosen: Mask) -> Iterator[Indices]:
        """Entries of one shape: the graphone of letter i with k phones from j, at [k, i, j]."""
        shapes = lengths * (1 + spoken.max()) + spoken
        for shape in np.unique(shapes[chosen]):
            rows = np.flatnonzero(chosen & (shapes == shape))
            i, j = np.arange(lengths[rows[0]])[:, None], np.arange(1 + spoken[rows[0]])[:, None]
            for part in np.array_split(rows, 1 + len(rows) * i.size * j.size * longest // _BATCH):
                letters = entries.letters[entries.starts[part] + i]
                yield letters[:, None] * len(runs) + numbers[:, None, entries.offsets[part] + j]

    keys, probs = _fit(list(batches(_examples(entries, usable))), runs)
    found = [_best_paths(batch, keys, probs) for batch in batches(usable)]
    used, sequences = np.unique(np.concatenate([x.ravel() for x in found]), return_inverse=True)
    counts = np.concatenate([np.full(len(paths), paths.shape[1]) for paths in found])
    return Graphones(used // len(runs), [runs[k] for k in used % len(runs)], sequences, counts)


def _runs(phones: Indices, longest: int) -> tuple[Indices, list[list[int]]]:
    """The number of the run of k phones from each place, at [k, place], and what each run is."""
    padded, base = np.append(phones, np.zeros(longest, np.int64)), 1 + int(phones.max())
    numbers, runs = np.zeros((longest + 1, len(phones) + 1), np.int64), [list[int]()]
    for k in range(longest):
        keys, inverse = np.unique(
            numbers[k] * base + padded[k : k + len(phones) + 1], return_inverse=True
        )
        numbers[k + 1] = len(runs) + inverse
        runs += [[*runs[key // base], key % base] for key in keys.tolist()]
    return numbers, runs


def _examples(entries: Entries, usable: Mask) -> Mask:
    """Entries from all over the lexicon, with enough of every letter."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(usable))
    lengths = np.diff(entries.starts)[rows]
    letters = entries.letters[ranges(entries.starts[rows], lengths)]
    counts, chosen = np.bincount(letters), np.zeros(len(usable), bool)
    firsts = ranges(counts.cumsum() - counts, np.minimum(counts, _EXAMPLES))
    chosen[rows.repeat(lengths)[letters.argsort(kind="stable")[firsts]]] = True
    return chosen


def _fit(batches: list[Indices], runs: list[list[int]]) -> tuple[Indices, Vector]:
    """The likely graphones, sorted, and each one's probability given its letter."""
    keys = np.unique(np.concatenate([batch.ravel() for batch in batches]))
    batches = [keys.searchsorted(batch) for batch in batches]
    letters, sizes = keys // len(runs), np.array([*map(len, runs)])[keys % len(runs)]
    prior = probs = 0.2 ** abs(sizes - 1.0)  # one phone to a letter, unless the lexicon says not
    for _ in range(_ITERATIONS):
        counts = 1e-4 * prior
        for batch in batches:
            np.add.at(counts, batch.ravel(), _posteriors(probs[batch]).ravel())
        probs = counts / np.bincount(letters, counts)[letters]
    is_kept = counts > 0.01
    return keys[is_kept], probs[is_kept]


def _posteriors(probs: Floats) -> Floats:
    """alpha[i, j] probs[k, i, j] beta[i + 1, j + k] / total, for each entry on the last axis."""
    _, letters, stop, count = probs.shape
    alpha, beta = np.zeros((2, letters + 1, stop, count))
    alpha[0, 0] = beta[-1, -1] = 1
    sizes = range(min(len(probs), stop))
    for i in range(letters):
        for k in sizes:
            alpha[i + 1, k:] += alpha[i, : stop - k] * probs[k, i, : stop - k]
            beta[-2 - i, : stop - k] += beta[-1 - i, k:] * probs[k, -1 - i, : stop - k]
    alpha /= np.maximum(beta[0, 0], 1e-300)
    result = np.zeros_like(probs)
    for k in sizes:
        result[k, :, : stop - k] = alpha[:-1, : stop - k] * probs[k, :, : stop - k] * beta[1:, k:]
    return result


def _best_paths(batch: Indices, keys: Indices, probs: Vector) -> Indices:
    """The graphones (entries, letters). An entry that needs an unlikely one is left out."""
    _, letters, stop, count = batch.shape
    log_probs = np.append(np.log(probs), -np.inf)[places(keys, batch.ravel())].reshape(batch.shape)
    log_probs = np.round(log_probs * 2**20)  # exact sums, so "ll" always breaks its tie one way
    scores, sizes = np.full((stop, count), -np.inf), np.zeros((letters, stop, count), np.int8)
    scores[0] = 0
    for i in range(letters):
        before, scores = scores, scores + log_probs[0, i]
        for k in range(1, min(len(batch), stop)):
            moved = before[: stop - k] + log_probs[k, i, : stop - k]
            sizes[i, k:][moved > scores[k:]] = k
            np.maximum(scores[k:], moved, out=scores[k:])
    rows = np.flatnonzero(scores[-1] > -np.inf)
    paths, j = np.zeros((len(rows), letters), np.int64), np.full(len(rows), stop - 1)
    for i in reversed(range(letters)):
        j -= (size := sizes[i, j, rows])
        paths[:, i] = batch[size, i, j, rows]
    return paths
