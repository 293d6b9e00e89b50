"""Read sentences joined into one recording, with stretches of noise and a text that errs."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from robustjit import asr
from robustjit._core import Indices
from robustjit.frontend import Audio

RATE = 16_000
_INTERVAL, _NOISE = 120 * RATE, 10 * RATE
_WRONG = 0.03  # of the words


class Reading(NamedTuple):
    utterance: asr.Utterance
    starts: list[float]  # of each sentence, in seconds
    origins: Indices  # each word's place among those spoken, or -1 if it was added or changed


def long_reading(sentences: Sequence[asr.Utterance], noises: Sequence[Audio]) -> Reading:
    """Each noise is as loud as the sentence after it."""
    pieces, starts, done, due, sounds = [], [], 0, _INTERVAL, cycle(noises)
    for sentence in sentences:
        if done >= due:
            noise = np.resize(next(sounds).samples, _NOISE)
            pieces.append(noise * sentence.samples.std() / noise.std())
            done, due = done + _NOISE, due + _INTERVAL
        pieces.append(sentence.samples)
        starts.append(done / RATE)
        done += len(sentence.samples)

    random, spoken = np.random.default_rng(0), [word for x in sentences for word in x.words]
    text = [[(word, place)] for place, word in enumerate(spoken)]
    for k, place in enumerate(random.choice(len(text), round(_WRONG * len(text)), replace=False)):
        other = str(random.choice([word for word in spoken if word != spoken[place]])), -1
        text[place] = ([], [other, *text[place]], [other])[k % 3]
    words, origins = zip(*(pair for own in text for pair in own), strict=True)
    return Reading(
        asr.Utterance("all", np.concatenate(pieces), RATE, words), starts, np.array(origins)
    )
