"""Scores as the search reads them, with silence made to win where no word can be."""

from dataclasses import replace

import numpy as np

from robustjit._activity.exchange import SpeechActivity
from robustjit._core import Indices, Mask, Matrix, check
from robustjit.acoustics._scores import Scores

_IN_A_PAUSE = 30.0  # nats by which every state of speech loses there


def known_activity(scores: Scores) -> SpeechActivity:
    nowhere = np.zeros(scores.frames, bool)
    return scores.activity or SpeechActivity(nowhere, nowhere, nowhere, 0.0 * nowhere, 0.0)


def soundless(scores: Scores) -> Mask:
    """The frames (T,) whose scores `with_silence` changes."""
    _, pauses, gated, *_ = known_activity(scores)
    return pauses | gated | (scores.silent is not None and scores.silent)


def with_silence(scores: Scores, silence: range) -> Scores:
    """Its scores are also checked here, since they may be anyone's."""
    _, all_pauses, all_gated, *_ = known_activity(scores)

    def given(frames: Indices, states: Indices) -> Matrix:
        return check.log_scores("the scores", scores.of(frames, states), (len(frames), len(states)))

    def of(frames: Indices, states: Indices) -> Matrix:
        if not is_changed[frames].any():
            return given(frames, states)
        pauses, is_silence = all_pauses[frames], states < len(silence)
        log_obs: Matrix = np.empty((len(frames), len(states)))
        if pauses.any():
            quiet = given(frames[pauses], np.array(silence)).max(axis=1, keepdims=True)
            log_obs[pauses] = quiet - _IN_A_PAUSE * ~is_silence
        if not pauses.all():
            log_obs[~pauses] = given(frames[~pauses], states)
        if (gated := all_gated[frames]).any():
            log_obs[np.ix_(gated, is_silence)] = log_obs[gated].max(axis=1)[:, None]
        # The model may never have heard digital silence, nor the slopes at its edges.
        if scores.silent is not None and (silent := scores.silent[frames] & ~pauses).any():
            best = given(frames[silent], np.arange(scores.states)).max(axis=1, keepdims=True)
            log_obs[np.ix_(silent, is_silence)] = best
        return log_obs

    is_changed = soundless(scores)
    return replace(scores, of=of)


def followed(first: Scores, later: Scores) -> Scores:
    """By frames in another noise. No adaptation can learn from the result."""
    activity = odds = None
    if first.activity or later.activity:
        one, two = known_activity(first), known_activity(later)
        frames = (np.append(*pair) for pair in zip(one[:-1], two[:-1], strict=True))
        activity = SpeechActivity._make([*frames, max(one.evidence, two.evidence)])
    if first.speech_odds is not None and later.speech_odds is not None:
        odds = np.append(first.speech_odds, later.speech_odds)
    whole = Scores.from_matrix(np.vstack([first.matrix(), later.matrix()]))
    return replace(whole, activity=activity, speech_odds=odds)
