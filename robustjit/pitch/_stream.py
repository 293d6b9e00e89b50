"""Feeding audio to a method a block at a time. A whole recording is a stream of one chunk."""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from robustjit import kernels
from robustjit._core import InputError, Mask, Vector, check
from robustjit._core.audio import checked_in_place, checked_samples
from robustjit.pitch._methods import Method, prepared
from robustjit.pitch._tracker import Accumulator, Grid, Tracker, whole_groups

_BLOCK = 2**18  # samples of frames transformed at once: memory does not grow beyond that


class Track(NamedTuple):
    """One value (T,) for each frame."""

    times: Vector  # of the frame's middle, in seconds: 0, hop, 2 hop, ...
    f0: Vector  # Hz, the best guess even where unvoiced
    voiced: Mask  # confidence > 0.5
    confidence: Vector  # the probability that the frame is voiced


class _State(NamedTuple):
    heard: int  # samples
    framed: int  # frames given to the tracker
    tail: Vector  # the last samples, enough for any frame still to come
    sounding: Mask  # of the frames whose F0 is still to come: not digital silence
    memory: Any  # the tracker's


@dataclass(frozen=True, eq=False)
class Stream:
    """A tracker for audio that arrives in chunks, with the settings of `track`.

    However the audio is cut, the pieces of the track join to exactly what `track` gives.

    >>> stream, piece = Stream(16000, "hough").step(np.zeros(1600))
    >>> len(piece.f0), len(stream.finish().f0), round(stream.delay, 3)
    (5, 6, 0.056)
    """

    sample_rate: int
    method: Method = "auto"
    _: KW_ONLY
    fmin: float | None = None
    fmax: float | None = None
    hop: float = 0.01

    _grid: Grid = field(init=False, repr=False)
    _tracker: Tracker[Any] = field(init=False, repr=False)
    _state: _State = field(init=False, repr=False)

    def __post_init__(self) -> None:
        grid, tracker = prepared(self.method, self.sample_rate, self.fmin, self.fmax, self.hop)
        state = _State(0, 0, np.zeros(0), np.zeros(tracker.lag, bool), tracker.start())
        check.set_frozen_fields(self, _grid=grid, _tracker=tracker, _state=state)

    @property
    def delay(self) -> float:
        """Seconds. The frame at time t comes out of the step that brings the audio to t + delay."""
        return self._tracker.lag * self._grid.hop + self._ahead / self._grid.sample_rate

    def step(self, samples: ArrayLike) -> tuple[Self, Track]:
        """The stream after `samples`, which may be any number, and the frames they complete."""
        chunk = checked_in_place(samples)
        state, piece = self._run(chunk, self._frames(self._state.heard + len(chunk) - self._ahead))
        return check.unchecked_replace(self, _state=state), piece

    def finish(self) -> Track:
        """The frames still held back, given that the audio ends here."""
        return self._last(np.zeros(0))

    @property
    def _ahead(self) -> int:
        """Samples that a frame needs after its time, with one to spare for rounding."""
        return (len(self._tracker.taper) + 1) // 2 + 1

    @property
    def _stride(self) -> float:
        return self._grid.hop * self._grid.sample_rate

    def _frames(self, samples: int) -> int:
        """How many frames have a time up to that of so many samples."""
        return max(0, math.floor(samples / self._stride + 1e-7) + 1)

    def _last(self, chunk: NDArray[Any]) -> Track:
        heard = self._state.heard + len(chunk)
        return self._run(chunk, self._frames(heard) + self._tracker.lag if heard else 0)[1]

    def _accumulator(self, audio: NDArray[Any], frame: int) -> Accumulator:
        state, _ = self._run(audio, frame + self._tracker.width // 2 + 1)
        return self._tracker.accumulator(state.memory)

    def _run(self, chunk: NDArray[Any], stop: int) -> tuple[_State, Track]:
        """Give the tracker the frames up to `stop`. Those beyond the audio are silent."""
        tracker, (heard, framed, tail, sounding, memory) = self._tracker, self._state
        length, lag, end = len(tracker.taper), tracker.lag, heard + len(chunk)
        first_out = max(0, framed - lag)
        times = np.arange(first_out, max(first_out, stop - lag), dtype=np.float64)
        times *= self._grid.hop
        f0, confidence = np.empty(len(times)), np.empty(len(times))

        block = 16 * max(1, min(32, _BLOCK // (16 * tracker.size)))
        for first in range(framed, stop, block):
            count = min(block, stop - first)
            middles = np.rint(np.arange(first, first + count) * self._stride)
            starts = middles.astype(np.int64) - length // 2
            starts[max(0, self._frames(end) - first) :] = end
            audio = self._stretch(chunk, starts[0], starts[-1] + length)
            offsets = np.zeros(whole_groups(count), np.int64)
            offsets[:count] = starts - starts[0]
            cut, ranges = kernels.scaled_frames(audio, offsets, tracker.taper, tracker.size)
            spectra, ranges = scipy.fft.rfft(cut)[:count], ranges[:count]
            memory, pitches, chances = tracker.advance(memory, spectra, ranges)
            sounding = np.concatenate([sounding, ranges > 0])
            chances, sounding = chances * sounding[:count], sounding[count:]
            early, place = min(max(0, lag - first), count), first - lag - first_out
            due = slice(place + early, place + count)
            f0[due], confidence[due] = pitches[early:], chances[early:]

        np.clip(f0, self._grid.fmin, self._grid.fmax, out=f0)
        if len(chunk):
            tail = np.array(self._stretch(chunk, end - length - 2, end))
        state = _State(end, stop, tail, sounding, memory)
        return state, Track(times, f0, confidence > 0.5, confidence)

    def _stretch(self, chunk: NDArray[Any], start: int, stop: int) -> Vector:
        """The samples from `start` to `stop`, the first and last being held beyond the ends."""
        heard, tail = self._state.heard, self._state.tail
        start, stop = start - heard, stop - heard  # now counted from the chunk's first
        if start >= 0 and stop <= len(chunk):
            return checked_samples(chunk[start:stop])
        skipped = max(0, min(start, len(chunk) - 1))
        known = chunk[skipped : max(stop, 1)]
        known = np.concatenate([tail, checked_samples(known)]) if len(known) else tail
        stretch, before = np.empty(stop - start), skipped - len(tail) - start
        first, last = (min(max(x, 0), len(stretch)) for x in (before, before + len(known)))
        stretch[:first], stretch[last:] = known[0], known[-1]
        stretch[first:last] = known[first - before : last - before]
        return check.read_only(stretch)


def track(
    samples: ArrayLike,
    sample_rate: int,
    method: Method = "auto",
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    hop: float = 0.01,
) -> Track:
    """F0 every `hop` seconds from time zero, sought from `fmin` to `fmax` Hz.

    `method` is "auto", "hough" or "cepstrum", or an `Auto` or `Hough` with your settings. The
    range is by default 50 to 600 Hz for the first, and 62.5 to 533 Hz for the others.

    >>> result = track(np.sin(2 * np.pi * 220 * np.arange(8000) / 8000), 8000)
    >>> print(result.times[50], result.f0[50].round(), result.voiced[50])
    0.5 220.0 True
    """
    stream = Stream(sample_rate, method, fmin=fmin, fmax=fmax, hop=hop)
    if not len(audio := checked_in_place(samples)):
        raise InputError("samples is empty")
    return stream._last(audio)
