"""Deciding whether the best path is worth giving: noise and other speech also have one.

Each test is a ratio that is 1 on the border. The least, r, gives an acceptance of r^2 / (1 + r^2).
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from robustjit._core import Indices, Mask, Matrix, check
from robustjit.acoustics._scores import Scores
from robustjit.asr._decoding.search import Search
from robustjit.asr._decoding.silence import known_activity
from robustjit.asr._language.grammar import WordList
from robustjit.asr._language.jsgf.value import Jsgf

REJECT = 0.5

_LEAST_EVIDENCE = 15.0  # nats in the clearest stretch of speech, under which nothing is searched
_FULL_EVIDENCE = 45.0  # the same, under which the words' gain counts for less
_EVIDENCE_A_FRAME, _AMPLE_EVIDENCE = 0.8, 240.0  # what a network's words need of it; at most
_LEAST_GAIN = 0.17  # nats over silence, for each frame of the words and each feature
_MOST_LOSS = 0.205  # the same, behind the best states
_NOISE_VOICING, _FULL_VOICING = 3.0, 11.0  # that of a noise; the lead over it of a clear vowel
_GAIN_A_VOICING, _MOST_CREDIT = 0.013, 4.0  # what voicing adds to the gain, up to so many times it
_UNVOICED_LOSS = 0.68  # the share of `_MOST_LOSS` that is allowed a sound with no voice
_VOWEL = 8  # frames, the most voiced of which give the words' voicing
_ENOUGH_STATES, _RIVALS = 600, 200  # a grammar with fewer states meets this many of the others
_HELD = 3  # frames for which a state must be the best
# Where states are whole phones: the least gain over silence, for each nat by which the best states
# gain more, within the words and in all the audio. Orders in noise lie above, and read books below.
_WITHIN_WORDS, _THROUGHOUT = 0.3, 0.1


class RivalScores:
    """Notes how silence and the best state did in each frame, as the search reads the scores."""

    def __init__(self, scores: Scores, silence: range, rejection: "Rejection") -> None:
        self._scores, self._silent_states, self._rivals = scores, len(silence), rejection.rivals
        self._held = 1 if rejection.of_phones else _HELD
        self._sound = ~known_activity(scores).pauses
        self.silence, self.best = np.zeros((2, scores.frames))

    def of(self, frames: Indices, states: Indices) -> Matrix:
        wanted = states if self._rivals is None else np.union1d(states, self._rivals)
        log_obs = self._scores.of(frames, wanted)
        self.silence[frames] = log_obs[:, : self._silent_states].max(axis=1)
        if self._rivals is not None and (sound := self._sound[frames]).any():
            finite = np.maximum(log_obs[sound], -check.LARGEST)
            self.best[frames[sound]] = uniform_filter1d(finite, self._held, axis=0).max(axis=1)
        return log_obs if wanted is states else log_obs.take(wanted.searchsorted(states), axis=1)


class Rejection(NamedTuple):
    least: float  # ratio
    rivals: Indices | None  # for a JSGF grammar: states for the sounds that it may lack
    features: int  # that a score is the density of, which sets the scale of gains and losses
    of_phones: bool = False  # each state is a whole phone, with a score for its onset

    @classmethod
    def prepare(cls, search: Search, threshold: float, features: int) -> Self:
        threshold, hmms = check.real("reject", threshold, 0.0, 1.0), search.hmms
        if not threshold or isinstance(hmms.grammar, WordList):
            return cls(0.0, None, features)
        least = math.sqrt(threshold / (1 - threshold)) if threshold < 1 else math.inf
        count = _RIVALS * (len(search.network.states) < _ENOUGH_STATES)
        spread = np.linspace(0, len(hmms.stay) - 1, count).astype(np.int64)
        rivals = np.arange(2 * search.onsets) if search.onsets else spread
        is_closed = isinstance(hmms.grammar, Jsgf)
        return cls(least, rivals if is_closed else None, features, search.onsets > 0)

    def hears_nothing(self, scores: Scores) -> bool:
        """Which is known before any search."""
        return bool(scores.activity and scores.activity.evidence / _LEAST_EVIDENCE < self.least)

    def refuses(self, scores: Scores, rivals: RivalScores, words: Mask, score: float) -> bool:
        """A path with this `score`, which has `words` (T,) in some frames."""
        if not self.least or not words.any():
            return False
        activity, has_network = known_activity(scores), scores.speech_odds is not None
        gain, allowed = score - rivals.silence.sum(), _MOST_LOSS * self.features
        if scores.activity:  # the words must stand out from the noise, but less if voiced
            voiced = max(np.sort(activity.voicing[words])[-_VOWEL:].mean() - _NOISE_VOICING, 0.0)
            each = max(gain, 0.0) / words.sum() / self.features
            clarity = each + min(_GAIN_A_VOICING * voiced, _MOST_CREDIT * each)
            # A network finds words in distant voices too, so the mixtures must also hear speech.
            needed = min(_EVIDENCE_A_FRAME * words.sum(), _AMPLE_EVIDENCE) * has_network
            share = min(activity.evidence / max(_FULL_EVIDENCE, needed), 1.0)
            if clarity * share / _LEAST_GAIN < self.least:
                return True
            allowed *= np.interp(voiced, (_NOISE_VOICING, _FULL_VOICING), (_UNVOICED_LOSS, 1.0))
        if self.rivals is None:  # an n-gram finds words in noise, since it seldom expects none
            return bool(self.of_phones and gain < self.least * 1e-9)
        leads = np.maximum(rivals.best - rivals.silence, 0.0)
        if self.of_phones:
            least = _WITHIN_WORDS * (leads[words].sum() - gain), _THROUGHOUT * (leads.sum() - gain)
            return bool(gain < self.least * max(*least, 1e-9))
        sound = (words | activity.speech) & ~activity.pauses
        loss = leads[sound].sum() - gain
        # With a network, the words must also have half of all that any states gain over silence.
        most = min(allowed * sound.sum(), gain if has_network else math.inf)
        return bool(most < self.least * max(loss, 1e-9))
