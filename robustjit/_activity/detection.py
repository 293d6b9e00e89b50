"""Telling an utterance's speech from its pauses, whatever sounds fill them.

A frame speaks for speech by as much as the model's speech fits it better than any noise does, but
by little unless it is voiced. A chain of two states then finds the stretches where that adds up.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import label, maximum_filter1d, uniform_filter1d

from robustjit._activity.noise_mixture import burst_scores, learnt_scores
from robustjit._activity.voicing import NOISE_VOICING
from robustjit._core import Mask, Matrix, Vector
from robustjit.frontend import FrontEnd
from robustjit.kernels._recursions.stretches import mark_stretches

# A frame's evidence is in nats for each 10 ms. It is bounded, so that no click outweighs a word.
_LEAST, _MOST = -1.0, 8.0
_UNVOICED, _PER_VOICING = 1.0, 4.0  # the most with no voicing, and what each unit of voicing adds
_HANDICAP = 1.0  # taken from every frame, so that a tie goes to the pause
_OF_CLEAREST = 0.1  # the share of the best half second's evidence that is taken too
_OF_MOST_VOICED = 0.15  # the share of the greatest voicing that counts as none
_PER_ODDS, _OF_BEST_ODDS = 2.0, 0.15  # the weight of a network's log odds, and their `_OF_CLEAREST`
_GAP = 0.4  # seconds of pause across which a network may carry speech on
_ONSET = 60.0  # nats that a stretch of speech must gather
_GUARD, _SHORTEST = 0.15, 0.3  # seconds kept between speech and a pause; of the shortest pause


class FrameScores(NamedTuple):
    """The log-likelihood (T,) of each frame under the model's silence, and under its speech."""

    silence: Vector
    speech: Vector


@dataclass(frozen=True, eq=False)
class Activity:
    speech: Mask  # (T,)
    gains: Vector  # (T,): the nats by which each frame speaks for speech
    hop: float

    @property
    def evidence(self) -> float:
        """Nats, in the stretch with the most."""
        sums = np.append(0.0, self.gains.cumsum())
        return float((sums - np.minimum.accumulate(sums)).max())

    def near_speech(self, seconds: float = _GUARD) -> Mask:
        return widened(self.speech, round(seconds / self.hop))

    @property
    def pauses(self) -> Mask:
        return long_runs(~self.near_speech(), round(_SHORTEST / self.hop))


def find_speech(
    front_end: FrontEnd, features: Matrix, scores: FrameScores, voicing: Vector
) -> Activity:
    """First against a burst of any kind, and then also against the pauses which that leaves."""
    hop, noise = front_end.hop, scores.silence
    voiced = np.maximum(voicing - max(NOISE_VOICING, _OF_MOST_VOICED * voicing.max()), 0.0)

    def against(noise: Vector) -> Activity:
        most = np.minimum(_UNVOICED + _PER_VOICING * voiced, _MOST)
        evidence = np.minimum(scores.speech - noise - _HANDICAP, most)
        gains = np.maximum(evidence - _OF_CLEAREST * _clearest(evidence, hop), _LEAST) * hop / 0.01
        return Activity(_stretches(gains, _ONSET), gains, hop)

    if (background := ~_stretches(scores.speech - noise, _ONSET / 2)).sum() * hop > 0.1:
        noise = np.maximum(noise, burst_scores(front_end, features[background], features))
    first = against(noise)
    if not first.speech.any() or not (pauses := first.pauses).any():
        return first
    return against(np.maximum(noise, learnt_scores(front_end, features[pauses], features)))


def extended(found: Activity, odds: Vector) -> Activity:
    """A network's log `odds` (T,) of speech catch the soft words that the mixtures miss.

    It is more easily taken in by distant voices, so it may only carry on what they have found.
    """
    odds, hop = np.minimum(odds, _MOST), found.hop
    own = np.maximum(odds - _HANDICAP - _OF_BEST_ODDS * _clearest(odds, hop), 2 * _LEAST)
    speech = _stretches(found.gains + _PER_ODDS * own * hop / 0.01, _ONSET)
    runs, _ = label(widened(speech, round(_GAP / 2 / hop)))
    return replace(found, speech=speech & np.isin(runs, runs[found.speech]))


def _clearest(evidence: Vector, hop: float) -> float:
    means = uniform_filter1d(np.maximum(evidence, 0), 1 + int(0.5 / hop), mode="constant")
    return float(means.max())


def _stretches(evidence: Vector, onset: float) -> Mask:
    mark_stretches(marks := evidence.copy(), onset)
    return marks > 0


def widened(mask: Mask, reach: int) -> Mask:
    """True within `reach` frames of any frame that is."""
    return np.asarray(maximum_filter1d(mask, 2 * reach + 1)) if mask.any() else mask.copy()


def long_runs(mask: Mask, frames: int) -> Mask:
    """Without the runs of under `frames`."""
    reach = frames // 2
    return widened(~maximum_filter1d(~mask, 2 * reach + 1, mode="constant", cval=1), reach)
