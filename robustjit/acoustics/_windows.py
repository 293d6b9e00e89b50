"""Long audio in overlapping windows, for acoustics whose memory grows with what they hear."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from robustjit._core import Vector

_STEP = 25.0  # seconds from one window to the next
_LONGEST = 35.0  # seconds that are heard at once: as long as any sentence that models train on


def windows(
    blocks: Iterable[Vector], rate: int, hop: float, context: float
) -> Iterator[tuple[Vector, slice]]:
    """Each window's samples, and which of its frames to keep so that they all join up."""
    step, margin = round(_STEP / hop), math.ceil(context / hop)  # frames
    longest = max(_LONGEST * rate, (step + 2 * margin + 1) * hop * rate)
    held: Vector = np.zeros(0)
    dropped = done = 0  # the frames before `held`, and those that were given

    def sample(frame: int) -> int:
        return round(frame * hop * rate) - round(dropped * hop * rate)

    for block in blocks:
        held = np.append(held, block) if len(held) else block
        while len(held) > longest:
            first, done = done - dropped, done + step
            yield held[: sample(done + margin)], slice(first, first + step)
            start = max(done - margin, 0)
            held, dropped = held[sample(start) :], start
    yield held, slice(done - dropped, None)
