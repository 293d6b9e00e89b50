"""Print the pitch trackers' accuracy beside their peers', what each setting costs, and memory."""

import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.experiments import tables
from benchmarks.experiments.data import fda
from benchmarks.experiments.tables import Rows
from benchmarks.speed import inputs
from benchmarks.timing import race
from robustjit import pitch

_NAMES: tuple[pitch.MethodName, ...] = "auto", "hough", "cepstrum"
_SETTINGS: dict[str, pitch.Auto | pitch.Hough] = {
    "hough as published": pitch.Hough(),
    "slope_step=1": pitch.Hough(slope_step=1),
    "slope_step=2": pitch.Hough(slope_step=2),
    "slope_step=4": pitch.Hough(slope_step=4),
    "both steps 2": pitch.Hough(slope_step=2, intercept_step=2),
    "both steps 4": pitch.Hough(slope_step=4, intercept_step=4),
    "slope_step=1, max_slope=5": pitch.Hough(slope_step=1, max_slope=5),
    "width=5": pitch.Hough(width=5),
    "width=21": pitch.Hough(width=21),
    "auto": pitch.Auto(),
    "lookahead=0.05": pitch.Auto(lookahead=0.05),
    "lookahead=0": pitch.Auto(lookahead=0),
}
_GROSS = "gross, clean", "gross, 0 dB"


def _peers(data: Path) -> Rows:
    yield "sentences", "tracker", *_GROSS, "voicing, clean", "voicing, 10 dB", "fine, clean"
    trackers: dict[str, fda.Tracker] = {name: partial(pitch.track, method=name) for name in _NAMES}
    trackers |= {"Praat": fda.praat, "SwiftF0": fda.swift_f0, "librosa yin": fda.yin}
    for title, numbers in ("all", [*fda.TUNING, *fda.HELD_OUT]), ("13 to 25", [*fda.HELD_OUT]):
        clean = fda.sentences(data, numbers)
        corpora = clean, fda.noisy(data, clean, 0), fda.noisy(data, clean, 10)
        for name, tracker in trackers.items():
            quiet, loud, fair = (fda.errors(tracker, corpus) for corpus in corpora)
            voicing = ("", "") if tracker is fda.yin else (quiet.voicing, fair.voicing)
            yield title, name, quiet.gross, loud.gross, *voicing, quiet.fine


def _settings(data: Path) -> Rows:
    yield "settings", *_GROSS, "ms a minute", "delay, ms"
    clean = fda.sentences(data, [*fda.TUNING, *fda.HELD_OUT])
    corpora = clean, fda.noisy(data, clean, 0)
    minute = np.concatenate([sentence.samples for sentence in clean])[: 60 * fda.RATE]
    times = race([partial(pitch.track, minute, fda.RATE, m) for m in _SETTINGS.values()], 21)
    for (name, method), time in zip(_SETTINGS.items(), times, strict=True):
        gross = (fda.errors(partial(pitch.track, method=method), c).gross for c in corpora)
        yield name, *gross, round(1e3 * time), round(1e3 * pitch.Stream(fda.RATE, method).delay)


def _memory() -> Rows:
    """The peak of what is allocated, beyond the input and the track."""
    yield "method", "MB for a minute", "MB for an hour"
    minute = inputs.minute_of_audio().astype(np.float32)
    for name in _NAMES:
        pitch.track(minute, inputs.RATE, name)
        peaks = []
        for samples in minute, np.tile(minute, 60):
            tracemalloc.start()
            found = pitch.track(samples, inputs.RATE, name)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            peaks.append((peak - sum(column.nbytes for column in found)) / 1e6)
        yield name, *peaks


if __name__ == "__main__":
    each = {"peers": _peers, "settings": _settings, "memory": lambda data: _memory()}
    tables.main("pitch", __doc__, each, lambda data: data)
