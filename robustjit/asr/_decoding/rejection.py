"""Deciding whether the best path is worth giving: noise and other speech also have one.

Each test is a ratio that is 1 on the border. The least, r, gives an acceptance of r^2 / (1 + r^2).
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from robustjit._core import Indices, Mask, Matrix, check
from robustjit.asr._decoding.scores import StateScores
from robustjit.asr._decoding.search import Search
from robustjit.asr._language.grammar import WordList
from robustjit.asr._language.jsgf.value import Jsgf
from robustjit.compensate._acoustic_model import SILENCE
from robustjit.compensate._method import Heard
from robustjit.compensate._voicing import NOISE_VOICING

REJECT = 0.5

_LEAST_EVIDENCE, _FULL_EVIDENCE = 15.0, 45.0  # nats in the clearest stretch of speech
_PER_FRAME, _AMPLE = 0.8, 240.0  # the same for each frame of the words, and at most
_LEAST_GAIN, _MOST_LOSS = 0.17, 0.205  # nats a frame, for each feature
_PER_VOICING, _MOST_CREDIT = 0.013, 4.0  # what voicing adds to the gain, up to so many times it
_ALLOWED_BY_VOICING = (3.0, 11.0), (0.68, 1.0)  # of the loss: a sound with no voice must fit better
_VOWEL = 8  # frames
_ENOUGH_STATES, _RIVALS = 600, 200
_HELD = 3  # frames for which a state must be the best


class Watched:
    """Scores that note, as the search reads them, how silence and the best state did."""

    def __init__(self, scores: StateScores, rivals: Indices | None) -> None:
        self._scores, self._rivals = scores, rivals
        self.silence, self.best = np.zeros((2, len(scores)))

    def __len__(self) -> int:
        return len(self._scores)

    def of(self, frames: slice, states: Indices, /) -> Matrix:
        rivals = self._rivals
        log_obs = self._scores.of(frames, states if rivals is None else np.append(states, rivals))
        self.silence[frames] = log_obs[:, : len(SILENCE)].max(axis=1)
        if rivals is not None and (sound := ~self._scores.pauses[frames]).any():
            held = uniform_filter1d(log_obs[sound], _HELD, axis=0)
            self.best[frames][sound] = held.max(axis=1)
        return log_obs[:, : len(states)]


class Rejection(NamedTuple):
    least: float  # ratio
    rivals: Indices | None  # for a JSGF grammar: states for the sounds that it may lack

    @classmethod
    def prepare(cls, search: Search, threshold: float) -> Self:
        threshold, model = check.real("reject", threshold, 0.0, 1.0), search.model
        if not threshold or isinstance(model.grammar, WordList):
            return cls(0.0, None)
        least = math.sqrt(threshold / (1 - threshold)) if threshold < 1 else math.inf
        if not isinstance(model.grammar, Jsgf):
            return cls(least, None)
        own, count = search.network.states, len(model.stay)
        spread = np.linspace(0, count - 1, _RIVALS * (len(own) < _ENOUGH_STATES)).astype(np.int64)
        return cls(least, np.setdiff1d(spread, own))

    def hears_nothing(self, heard: Heard | None) -> bool:
        """Which is known before any search."""
        return heard is not None and heard.evidence / _LEAST_EVIDENCE < self.least

    def refuses(self, scores: StateScores, watched: Watched, words: Mask, score: float) -> bool:
        """A path with this `score`, which has `words` (T,) in some frames."""
        heard, features = scores.heard, scores.features.shape[1]
        if not self.least or not words.any():
            return False
        gain, allowed = score - watched.silence.sum(), _MOST_LOSS * features
        if heard is not None:  # the words must stand out from the noise, but less if voiced
            voiced = max(np.sort(heard.voicing[words])[-_VOWEL:].mean() - NOISE_VOICING, 0.0)
            each = max(gain, 0.0) / words.sum() / features
            clarity = each + min(_PER_VOICING * voiced, _MOST_CREDIT * each)
            # A network finds words in distant voices too, so the mixtures must bear them out.
            borne_out = min(_PER_FRAME * words.sum(), _AMPLE) if scores.opinion else 0.0
            share = min(heard.evidence / max(_FULL_EVIDENCE, borne_out), 1.0)
            if clarity * share / _LEAST_GAIN < self.least:
                return True
            allowed *= np.interp(voiced, *_ALLOWED_BY_VOICING)
        if self.rivals is None:
            return False
        sound = (words | heard.speech if heard else words) & ~scores.pauses
        loss = np.maximum(watched.best - watched.silence, 0.0)[sound].sum() - gain
        # With a network, the words must also have half of all that any states gain over silence.
        most = min(allowed * sound.sum(), gain if scores.opinion else math.inf)
        return bool(most < self.least * max(loss, 1e-9))
