"""The beam search from its first frame, with each look-ahead worked out from its definition."""

from functools import cache

import numpy as np

from robustjit._core import Indices, Matrix, Vector
from robustjit.kernels._search.network import PAUSES, ROOT, Network, Records, Settings

Place = tuple[int, int, int, int]  # a token's state, node, row and variant


class _Tree:
    def __init__(self, network: Network) -> None:
        self.network, self.nodes = network, network.nodes.view(np.recarray)
        self.branch, self.best = cache(self._branch), cache(self._best)

    def children(self, node: int) -> range:
        own = self.network.nodes[node]
        return range(own["children"], own["children"] + own["count"])

    def listed(self, state: int, node: int) -> Records:
        leftmost, offsets = node, self.network.offsets
        while self.children(leftmost):
            leftmost = self.children(leftmost)[0]
        entries, stops = self.network.entries[offsets[state] : offsets[state + 1]], self.nodes.stop
        return entries[slice(*entries["rank"].searchsorted([stops[leftmost] - 1, stops[node]]))]

    def _branch(self, state: int, node: int) -> tuple[int, float]:
        """The longest history that lists a word under `node`, and the cost of backing off to it."""
        if state < 0 or len(self.listed(state, node)):
            return state, 0.0
        shorter, cost = self.branch(int(self.network.backoff_states[state]), node)
        return shorter, cost + float(self.network.backoff_weights[state])

    def _best(self, state: int, node: int) -> float:
        if state < 0:
            return -np.inf
        if node == ROOT:
            return max(self.best(state, child) for child in self.children(node))
        own = self.listed(state, node)["log_prob"]
        if len(own) and not self.children(node):
            return float(own.max())
        rest = self.best(int(self.network.backoff_states[state]), node)
        return max(
            float(own.max(initial=-np.inf)), rest + float(self.network.backoff_weights[state])
        )


def _threshold(peaks: Vector, lengths: Indices, settings: Settings, bins: int) -> float:
    best = float(peaks.max())
    gaps, sizes = (x[peaks >= best - settings.beam] for x in (best - peaks, lengths))
    if sizes.sum() <= settings.max_active or not gaps.any():
        return best - settings.beam
    width = float(gaps.max()) / (bins - 1)
    states = np.bincount((gaps / width).astype(int), sizes).cumsum()
    return best - width * float(np.clip(np.argmax(states > settings.max_active), 1, bins - 1.5))


def pass_tokens(
    network: Network, settings: Settings, log_obs: Matrix, bins: int
) -> dict[Place, tuple[Vector, float]]:
    """Each token's scores in its states after the last frame, and its `final` score."""
    tree, variants, weight = _Tree(network), network.variants.astype(int), settings.lm_weight
    *first_phones, sentence_end = tree.children(ROOT)
    nodes, stay, leave = tree.nodes, *network.log_moves.T
    known: dict[Place, tuple[int, float]] = {}  # each one's HMM and look-ahead
    entering: dict[Place, float] = {}

    def enter(place: Place, hmm: int, score: float, guess: float) -> None:
        if guess > -np.inf and score + weight * guess >= threshold:
            known[place] = hmm, weight * guess
            entering[place] = max(entering.get(place, -np.inf), score + weight * guess)

    def followers(row: int, variant: int) -> list[int]:
        """The first phones that go with this last one, and the root if a pause does."""
        return [n for n in (ROOT, *first_phones) if variants[row, 2 + nodes.context[n]] == variant]

    def descend(state: int, parent: int, left: int | None, score: float) -> None:
        for node in tree.children(parent):
            (short, cost), row = tree.branch(state, node), int(nodes.row[node])
            if tree.best(state, node) == -np.inf:
                continue
            if tree.children(node):
                variant = 0 if left is None else variants[row, 2 + left]
                hmm = row if left is None else variants[row, 0] + variant
                enter((short, node, 0, variant), hmm, score + weight * cost, tree.best(short, node))
                continue
            row += left or 0
            for _, target, log_prob in tree.listed(short, node).tolist():
                if (
                    log_prob > -np.inf
                    and (exact := score + weight * (cost + log_prob)) >= threshold
                ):
                    for v in range(variants[row, 1]):
                        guess = max(
                            (tree.best(target, n) for n in followers(row, v)), default=-np.inf
                        )
                        enter((target, node, row, v), variants[row, 0] + v, exact, guess)

    def start_words(state: int, leaf: int, row: int, variant: int, score: float) -> None:
        for node in followers(row, variant if leaf else 0):
            if node != ROOT:
                descend(state, node, int(nodes.context[leaf]), score - settings.word_penalty)
                continue
            for v in range(variants[PAUSES, 1]):
                paid = score - (settings.filler_penalty if v else settings.pause_penalty)
                enter(
                    (state, ROOT, PAUSES, v), variants[PAUSES, 0] + v, paid, tree.best(state, ROOT)
                )

    threshold = weight * max(tree.best(network.start, ROOT), -1e30) - settings.beam
    start_words(network.start, ROOT, PAUSES, 0, 0.0)
    places: list[Place] = []
    scores, exits = np.zeros((0, network.hmms.shape[1] - 1)), np.zeros(0)
    lengths, emitted = np.zeros(0, np.int64), scores
    for frame in log_obs:
        if places:
            peaks = (scores + emitted).max(axis=1)
            least = _threshold(peaks, lengths, settings, bins)
            outlooks = emitted[np.arange(len(places)), lengths - 1]
            waiting: dict[int, tuple[float, float]] = {}
            is_crowded = np.count_nonzero(peaks >= least) > settings.crowd
            for k in np.flatnonzero((exits + outlooks >= least) & (exits > -np.inf)):
                state, node, row, variant = places[k]
                score, threshold = exits[k] - known[places[k]][1], least - outlooks[k]
                if node and tree.children(node):
                    descend(state, node, None, score)
                elif is_crowded and exits[k] + outlooks[k] < peaks.max() - settings.word_beam:
                    continue
                elif node and variants.shape[1] > 3:
                    start_words(state, node, row, variant, score)
                else:  # paths that leave no context behind meet first
                    waiting[state] = max(waiting.get(state, (score, threshold)), (score, threshold))
            for state, met in waiting.items():
                score, threshold = met
                start_words(state, ROOT, PAUSES, 0, score)
            places = [places[k] for k in np.flatnonzero(peaks >= least)]
            scores = scores[peaks >= least]
        places = list(dict.fromkeys([*places, *entering]))
        scores = np.pad(scores, [(0, len(places) - len(scores)), (0, 0)], constant_values=-np.inf)
        hmms = network.hmms[[known[place][0] for place in places]].astype(np.int64)
        lengths, columns = hmms[:, 0], hmms[:, 1:]
        entries = np.array([entering.pop(place, -np.inf) for place in places])
        moving = np.column_stack([entries, (scores + leave[columns])[:, :-1]])
        onsets = len(frame) - len(stay)
        scores = np.maximum(
            moving + frame[columns + onsets], scores + stay[columns] + frame[columns]
        )
        emitted = np.zeros(columns.shape) if onsets else frame[columns]
        scores[np.arange(scores.shape[1]) >= lengths[:, None]] = -np.inf
        exits = (scores + leave[columns])[np.arange(len(places)), lengths - 1]

    def final(place: Place, score: float) -> float:
        state, node, row, variant = place
        may_end = not node or (not tree.children(node) and variants[row, 2] == variant)
        ending = tree.best(state, sentence_end) if may_end else -np.inf
        return score - known[place][1] + weight * ending if ending > -np.inf else ending

    return {p: (scores[k, : lengths[k]], final(p, exits[k])) for k, p in enumerate(places)}
