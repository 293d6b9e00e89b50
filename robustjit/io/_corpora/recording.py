"""An utterance that is still on disk."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np
import soxr

from robustjit._core.audio import checked_rate
from robustjit.asr import Utterance
from robustjit.frontend import Audio, resample
from robustjit.io._audio.samples import audio_blocks, read_audio


@dataclass(frozen=True, slots=True)
class Recording:
    """An entry of a corpus. `words` and `speaker` are None where it does not say.

    `span`, `raw_rate` and `channel` are those of `read_audio`. If there is a `sample_rate`, the
    audio is resampled to it. `waveform` is the corpus's name for the file and for its channel.
    """

    id: str
    path: Path
    words: tuple[str, ...] | None = None
    speaker: str | None = None
    _: KW_ONLY
    span: tuple[float, float] | None = None
    raw_rate: int | None = None
    channel: int | None = None
    sample_rate: int | None = None
    waveform: tuple[str, str] | None = field(default=None, compare=False)

    def load(self) -> Utterance:
        """Read the audio."""
        audio = read_audio(self.path, span=self.span, raw_rate=self.raw_rate, channel=self.channel)
        if self.sample_rate:
            audio = Audio(resample(*audio, self.sample_rate), self.sample_rate)
        return Utterance(self.id, *audio, self.words or ())


def recording_blocks(recording: Recording) -> Iterator[Audio]:
    """What `load` gives, a block at a time and with no limit of length."""
    blocks = audio_blocks(recording.path, recording.raw_rate, recording.span, recording.channel)
    first = next(blocks)
    if (rate := checked_rate(recording.sample_rate or first.sample_rate)) == first.sample_rate:
        yield from chain([first], blocks)
        return
    stream = soxr.ResampleStream(first.sample_rate, rate, 1, "float64")
    pieces = (stream.resample_chunk(block.samples) for block in chain([first], blocks))
    yield from (Audio(piece, rate) for piece in pieces if len(piece))
    if len(rest := stream.resample_chunk(np.zeros(0), last=True)):
        yield Audio(rest, rate)


def identifier(name: str) -> str:
    """A space in an ID would turn the rest of it into words."""
    return "_".join(name.split())
