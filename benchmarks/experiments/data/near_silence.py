"""What editors and sound cards do to the pauses around clean speech."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from robustjit import asr
from robustjit._core import Vector

_RATE = 16_000


def _dithered(samples: Vector) -> Vector:
    """A second either side that never passes one step of 16 bits."""
    before, after = np.random.default_rng(len(samples)).triangular(-1, 0, 1, (2, _RATE)).round()
    return np.concatenate([before / 2**15, samples, after / 2**15])


def _in_its_room(samples: Vector) -> Vector:
    """With a second either side of its own quietest 0.1 s, played to and fro."""
    middle = 800 + int(uniform_filter1d(samples**2, 1600)[800:-800].argmin())
    room = np.pad(samples[middle - 800 : middle + 800], (0, _RATE - 1600), "reflect")
    return np.concatenate([room, samples, room])


def _gated(samples: Vector) -> Vector:
    """40 dB down, except within 0.1 s of sound that is 6 dB over the room's."""
    longer = _in_its_room(samples)
    power = uniform_filter1d(np.diff(longer, prepend=longer[0]) ** 2, 400)
    is_open = maximum_filter1d(power > 4 * power[:_RATE].mean(), 3200)
    return np.asarray(longer * uniform_filter1d(np.where(is_open, 1.0, 0.01), 160))


def _faded(samples: Vector) -> Vector:
    """The second before rises evenly by 60 dB, and the one after falls."""
    ramp = np.geomspace(1e-3, 1.0, _RATE)
    gains: Vector = np.concatenate([ramp, np.ones(len(samples)), ramp[::-1]])
    return _in_its_room(samples) * gains


CHANGES: Mapping[str, Callable[[Vector], Vector]] = {
    "plain": lambda samples: samples,
    "dither": _dithered,
    "gate": _gated,
    "fade": _faded,
    "80 dB lower": lambda samples: samples * 1e-4,
}


def changed(utterances: Sequence[asr.Utterance], name: str) -> list[asr.Utterance]:
    return [replace(each, samples=CHANGES[name](each.samples)) for each in utterances]


def trimmed(model: asr.Model, utterances: Sequence[asr.Utterance]) -> list[asr.Utterance]:
    """Each word alone, cut where the model aligns it."""
    aligner, words = asr.Recognizer(model, "none"), []
    for each in utterances:
        found, rate = aligner.align(each.samples, each.sample_rate, each.words), each.sample_rate
        for word, (start, end) in zip(found.words, (found.times * rate).astype(int), strict=True):
            words.append(asr.Utterance(each.id, each.samples[start:end], rate, [word]))
    return words
