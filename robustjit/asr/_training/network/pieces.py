"""Cutting an utterance between its words, afresh each time it is heard, at a new tempo."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robustjit._core import Indices, Mask
from robustjit._neural.inputs import STEP
from robustjit.asr._training.network.noises import Random
from robustjit.asr._training.network.speech import Aligned

_TRIMMED = 0.25  # of the pieces are a word or two, with no pause around them
_FRAMES, _TRIMMED_FRAMES = (200, 900), (25, 90)  # the least of a piece, drawn from this range
_TEMPO = -0.2, 0.17  # the range of its log


class Piece(NamedTuple):
    rows: Indices  # (`STEP` * steps,): the utterance's frame in each of the piece's
    inside: Mask  # where that is heard. Around it, there is only what the scene adds.
    onsets: Indices  # (K,): the step in which each phone or pause starts
    symbols: Indices


def pieces(speech: Aligned, units: int, random: Random) -> Iterator[Piece]:
    count, starts = len(speech.symbols), speech.starts
    edges = np.append(np.flatnonzero((speech.symbols == 0) | (speech.symbols > units)), count)
    first = 0
    while first < count:
        is_trimmed = random.random() < _TRIMMED
        spoken = min(first + (speech.symbols[first] == 0), count)
        end = starts[spoken] + random.uniform(*(_TRIMMED_FRAMES if is_trimmed else _FRAMES))
        stop = int(edges[min(starts[edges].searchsorted(end), len(edges) - 1)])
        is_pause = stop < count and speech.symbols[stop] == 0
        yield _piece(speech, first, stop + is_pause, is_trimmed, random)
        first = count if is_pause and stop + 1 == count else stop


def _piece(speech: Aligned, first: int, stop: int, is_trimmed: bool, random: Random) -> Piece:
    starts, symbols = speech.starts[first : stop + 1].copy(), speech.symbols[first:stop]
    kept = random.integers(1, 10 if is_trimmed else 60, 2)  # frames of a pause at either end
    if len(symbols) > 1 and symbols[0] == 0:
        starts[0] = max(starts[0], starts[1] - kept[0])
    if len(symbols) > 1 and symbols[-1] == 0:
        starts[-1] = min(starts[-1], starts[-2] + kept[1])
    padded = random.random(2) < (0.0 if is_trimmed else 0.45)
    before, after = (padded * (STEP + random.exponential(40, 2))).astype(int)
    low, high = starts[[0, -1]]
    starts = starts[:-1]
    if before and symbols[0]:
        starts, symbols = np.append(low, starts), np.append(0, symbols)
    if after and symbols[-1]:
        starts, symbols = np.append(starts, high), np.append(symbols, 0)

    length = high + after - (origin := low - before)
    steps = max(round(length / np.exp(random.uniform(*_TEMPO)) / STEP), len(symbols))
    rows = origin + (np.arange(STEP * steps) + 0.5) * length // (STEP * steps)
    # Each phone needs a step of its own, so onsets that crowd are moved apart.
    order = np.arange(len(symbols))
    spare = np.append(0, np.rint((starts[1:] - origin) * steps / length) - order[1:])
    onsets = np.maximum.accumulate(spare).clip(0, steps - len(symbols)) + order
    inside = (rows >= low) & (rows < high)
    return Piece(rows.astype(np.int64), inside, onsets.astype(np.int64), symbols)
