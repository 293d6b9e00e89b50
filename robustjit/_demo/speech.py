"""A small formant synthesiser that says digits in varied voices."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robustjit._core import Matrix, Vector
from robustjit.asr import Lexicon, Utterance

RATE = 16_000
_HOP = 80  # samples between updates of the vocal tract
_BANDWIDTHS = 90.0, 120.0, 180.0
_ROOM_NOISE = 3e-4

LEXICON = Lexicon(
    {
        "ZERO": ["Z IY R OW", "Z IH R OW"],
        "ONE": "W AH N",
        "TWO": "T UW",
        "THREE": "TH R IY",
        "FOUR": "F OW R",
        "FIVE": "F AA IY V",
        "SIX": "S IH K S",
        "SEVEN": "S EH V AH N",
        "EIGHT": "EH IY T",
        "NINE": "N AA IY N",
        "OH": "OW",
    }
)

# Seconds, three formants in Hz, voicing, friction, and the friction's centre in Hz.
_PHONES = {
    "AA": (0.12, 730, 1100, 2450, 1.0, 0.0, 4000),
    "AH": (0.09, 620, 1220, 2500, 1.0, 0.0, 4000),
    "EH": (0.11, 530, 1840, 2480, 1.0, 0.0, 4000),
    "IH": (0.09, 400, 1950, 2550, 0.9, 0.0, 4000),
    "IY": (0.11, 280, 2280, 3000, 0.9, 0.0, 4000),
    "OW": (0.16, 480, 880, 2400, 1.0, 0.0, 4000),
    "UW": (0.16, 310, 900, 2250, 0.9, 0.0, 4000),
    "W": (0.07, 300, 650, 2200, 0.5, 0.0, 4000),
    "R": (0.08, 420, 1150, 1550, 0.6, 0.0, 4000),
    "N": (0.08, 250, 1500, 2600, 0.3, 0.0, 4000),
    "V": (0.06, 260, 1100, 2300, 0.2, 0.03, 3000),
    "Z": (0.08, 260, 1600, 2600, 0.2, 0.15, 5500),
    "S": (0.11, 300, 1600, 2600, 0.0, 0.3, 5500),
    "F": (0.10, 300, 1100, 2300, 0.0, 0.06, 3000),
    "TH": (0.09, 300, 1400, 2600, 0.0, 0.06, 4500),
    "T": (0.06, 300, 1700, 2700, 0.0, 0.2, 4000),
    "K": (0.06, 300, 1900, 2400, 0.0, 0.15, 2000),
}
_PAUSE = (0.15, 500, 1500, 2500, 0.0, 0.0, 4000)


class Voice(NamedTuple):
    pitch: float  # Hz
    formant_scale: float
    slowness: float
    level: float


def corpus(voices: int, utterances: int, *, seed: int) -> list[Utterance]:
    """Strings of two to four digits: `utterances` from each of `voices` new voices."""
    random, vocabulary, spoken = np.random.default_rng(seed), list(LEXICON.pronunciations), []
    for speaker in range(voices):
        size = random.uniform()  # a short vocal tract goes with a high pitch
        voice = Voice(
            95 + 130 * size,
            0.9 + 0.25 * size,
            random.uniform(0.8, 1.25),
            random.uniform(0.03, 0.08),
        )
        for number in range(utterances):
            words = [vocabulary[k] for k in random.integers(len(vocabulary), size=2 + number % 3)]
            name = f"synthetic{seed}-{speaker:02}-{number:02}"
            spoken.append(Utterance(name, _say(words, voice, random), RATE, words))
    return spoken


def _say(words: list[str], voice: Voice, random: np.random.Generator) -> Vector:
    phones: list[tuple[float, ...]] = [_PAUSE] * 2
    for word in words:
        variants = LEXICON.pronunciations[word]
        phones += [_PHONES[phone] for phone in variants[random.integers(len(variants))]]
        phones += [_PAUSE] * int(random.integers(2))
    tracks = _tracks(np.array([*phones, _PAUSE]), voice, random)
    formants, voicing, friction, centre = tracks[:, :3], *tracks[:, 3:].T

    hertz = np.linspace(0.0, RATE / 2, 2 * _HOP + 1)
    tract = voicing[:, None] / (1 + hertz / 1500)
    for formant, bandwidth in zip(formants.T, _BANDWIDTHS, strict=True):
        tract = tract * (0.15 + _resonance(hertz, formant, bandwidth))
    hiss = friction[:, None] * _resonance(hertz, centre, 2500.0)

    length = (len(tracks) + 3) * _HOP
    pitch = voice.pitch * np.linspace(1.1, 0.9, length) * random.uniform(0.93, 1.07)
    pulses = np.diff(np.floor(np.cumsum(pitch / RATE)), prepend=0.0) * np.sqrt(RATE / pitch)
    voiced = _filtered(pulses + 0.1 * random.normal(size=length), tract)
    speech: Vector = voiced / voiced.std() + _filtered(random.normal(size=length), hiss)
    return voice.level * speech + random.normal(0, _ROOM_NOISE, length)


def _tracks(phones: Matrix, voice: Voice, random: np.random.Generator) -> Matrix:
    """Each phone's targets, a little off and held for its length, then smoothed into glides."""
    seconds = phones[:, 0] * voice.slowness * random.uniform(0.8, 1.25, len(phones))
    targets = phones[:, 1:] * random.normal(1.0, [0.05] * 3 + [0.15, 0.2, 0.05], (len(phones), 6))
    targets[:, [0, 1, 2, 5]] *= voice.formant_scale
    held = np.repeat(targets, (seconds * RATE / _HOP).astype(int), axis=0)
    glide = np.hanning(11) / np.hanning(11).sum()
    padded = np.pad(held, [(5, 5), (0, 0)], "edge")
    tracks: Matrix = sliding_window_view(padded, len(glide), axis=0) @ glide
    return tracks


def _resonance(hertz: Vector, centres: Vector, bandwidth: float) -> Matrix:
    """The gain (frames, bins) of a two-pole resonator."""
    squares = centres[:, None] ** 2
    gain: Matrix = squares / np.hypot(squares - hertz**2, bandwidth * hertz)
    return gain


def _filtered(source: Vector, gains: Matrix) -> Vector:
    """Shape the spectrum frame by frame, and overlap and add."""
    window = np.hanning(4 * _HOP)
    frames = sliding_window_view(source, len(window))[::_HOP] * window
    shaped = np.fft.irfft(np.fft.rfft(frames) * gains) * window / 1.5
    result = np.zeros((len(frames) + 3, _HOP))
    for quarter in range(4):
        result[quarter : quarter + len(frames)] += shaped[:, quarter * _HOP : (quarter + 1) * _HOP]
    return result.ravel()
