"""Pitch tracks as CSV and as Praat's PitchTier."""

from collections.abc import Iterator

import numpy as np

from robustjit._core import check
from robustjit.io._files.access import PathLike, replacing
from robustjit.pitch import Track


def csv_lines(track: Track) -> Iterator[str]:
    yield "time,f0,voiced,confidence\n"
    for time, f0, voiced, confidence in zip(*track, strict=True):
        yield f"{time:.6f},{f0:.3f},{int(voiced)},{confidence:.4f}\n"


def write_pitch_tier(path: PathLike, track: Track, *, duration: float | None = None) -> None:
    """Write the voiced frames atomically, as a text file that Praat opens.

    The tier runs from zero to `duration` in seconds: by default, to the last frame.
    """
    times = check.numbers("track.times", track.times, ("T",), least=0.0)
    f0 = check.numbers("track.f0", track.f0, times.shape, least=0.0)
    voiced = np.flatnonzero(check.numbers("track.voiced", track.voiced, times.shape))
    end = max(
        float(times.max()), 0.0 if duration is None else check.real("duration", duration, 0.0)
    )
    with replacing(path) as file:
        file.write(b'File type = "ooTextFile"\nObject class = "PitchTier"\n\n')
        file.write(f"xmin = 0\nxmax = {end:.15g}\npoints: size = {len(voiced)}\n".encode())
        for number, t in enumerate(voiced, 1):
            point = f"points [{number}]:\n    number = {times[t]:.15g}\n    value = {f0[t]:.15g}\n"
            file.write(point.encode())
