"""Audio files, through libsndfile."""

import io
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from robustjit._core import Floats, InputError, Matrix, Vector, check
from robustjit._core.audio import MAX_SAMPLES, checked_rate, checked_samples
from robustjit.frontend import Audio
from robustjit.io._audio.libsndfile import UNKNOWN_LENGTH, decoded, opened
from robustjit.io._files.access import PathLike, accessing, replacing

_BLOCK = 2**20  # samples read at once, so that a header's claim alone allocates nothing
_OVERSHOOT = 0.5  # seconds by which a span may run past the end, as in Kaldi

Span: TypeAlias = tuple[float, float] | None


class Header(NamedTuple):
    seconds: float
    sample_rate: int
    channels: int


def read_audio(
    path: PathLike,
    *,
    span: tuple[float, float] | None = None,
    raw_rate: int | None = None,
    channel: int | None = None,
) -> Audio:
    """Read any format that libsndfile knows, as one channel at the file's own rate.

    Channels are averaged, leaving out any that is digital silence, unless `channel` picks one,
    counting from 0. `span` is a start and an end in seconds. A `.raw` or `.pcm` file is 16-bit
    little-endian mono, and needs its `raw_rate`.
    """
    channels, rate = read_channels(path, raw_rate, span)
    with accessing(path):
        return Audio(_mono(_picked(channels, channel)), rate)


def read_channels(path: PathLike, raw_rate: int | None, span: Span = None) -> tuple[Matrix, int]:
    """The samples (n, channels) and their rate."""
    with opened(path, raw_rate) as sound:
        wanted = _seek(sound, span)
        if wanted * sound.channels > MAX_SAMPLES and wanted < UNKNOWN_LENGTH // 2:
            raise _too_long()
        blocks, size = [], 0
        for block in _blocks(sound, _BLOCK // sound.channels, wanted):
            blocks.append(block)
            if (size := size + block.size) > MAX_SAMPLES:
                raise _too_long()
        return np.concatenate(blocks), checked_rate(sound.samplerate)


def audio_blocks(
    path: PathLike, raw_rate: int | None, span: Span, channel: int | None = None
) -> Iterator[Audio]:
    """Like `read_audio`, ten seconds at a time and with no limit of length."""
    with opened(path, raw_rate) as sound:
        yield from _mono_blocks(sound, 10.0, _seek(sound, span), channel)


def standard_input(raw_rate: int | None) -> Iterator[Audio]:
    """A tenth of a second at a time. With a `raw_rate`, it is 16-bit little-endian mono."""
    with accessing("standard input"):
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("is not connected to any audio: pipe some in")
        with decoded(os.dup(sys.stdin.fileno()), raw_rate) as sound:
            yield from _mono_blocks(sound, 0.1, UNKNOWN_LENGTH)


def read_extent(path: PathLike, raw_rate: int | None, span: Span) -> tuple[float, int]:
    """The seconds that the header gives, or zero if it gives none, and the sample rate."""
    with opened(path, raw_rate) as sound:
        frames, rate = _seek(sound, span), checked_rate(sound.samplerate)
        return frames / rate if frames < UNKNOWN_LENGTH // 2 else 0.0, rate


def read_header(path: PathLike, raw_rate: int | None) -> Header:
    with opened(path, raw_rate) as sound:
        rate = checked_rate(sound.samplerate)
        return Header(sound.frames / rate, rate, sound.channels)


def write_audio(path: PathLike, samples: ArrayLike, sample_rate: int) -> None:
    """Write atomically: `.wav` as 32-bit floats, which cannot clip, or `.flac` with 24 bits."""
    with replacing(path) as file:
        file.write(encode_audio(samples, sample_rate, Path(path).suffix.lower()))


def audio_format(suffix: str) -> str:
    if suffix.lower() not in (".wav", ".flac"):
        raise InputError("the name must end in .wav or .flac")
    return suffix.lower()


def encode_audio(samples: ArrayLike, sample_rate: int, suffix: str) -> bytes:
    return encode_channels(checked_samples(samples), checked_rate(sample_rate), suffix)


def encode_channels(samples: Floats, sample_rate: int, suffix: str) -> bytes:
    """Checked `samples`, (n,) or (n, channels)."""
    buffer = io.BytesIO()
    if audio_format(suffix) == ".wav":
        # libsndfile would stamp a float WAV with the time, and no two runs would be alike.
        from scipy.io import wavfile

        wavfile.write(buffer, sample_rate, samples.astype(np.float32))
    elif (peak := abs(samples).max()) > 1.0:
        raise InputError(f"the peak of {peak:.3g} would clip in FLAC: scale it, or write .wav")
    else:
        try:
            soundfile.write(buffer, samples, sample_rate, "PCM_24", format="FLAC")
        except soundfile.LibsndfileError as error:
            raise InputError(f"cannot be written as FLAC: {error.error_string}") from error
    return buffer.getvalue()


def _seek(sound: Any, span: Span) -> int:
    """Go to the start of `span`, and count its frames."""
    if span is None:
        return int(sound.frames)
    start = check.real("the span's start", span[0], 0.0, 1e9)
    seconds = sound.frames / sound.samplerate
    end = check.real("the span's end", span[1], start, math.inf)
    if start >= seconds or seconds + _OVERSHOOT < end < math.inf:
        raise InputError(f"lasts {seconds:g} s, so it has nothing from {start:g} to {end:g} s")
    first = sound.seek(round(start * sound.samplerate))
    return int(min(round(min(end, seconds) * sound.samplerate), sound.frames) - first)


def _blocks(sound: Any, length: int, frames: int) -> Iterator[Matrix]:
    """At least one, each (up to `length`, channels), and at most `frames` in all."""
    if not len(block := sound.read(min(length, frames), "float64", always_2d=True)):
        raise InputError("holds no audio")
    while len(block):
        yield block
        frames -= len(block)
        block = sound.read(min(length, frames), "float64", always_2d=True)


def _mono_blocks(
    sound: Any, seconds: float, frames: int, channel: int | None = None
) -> Iterator[Audio]:
    """Channels that cancel are refused once they have done so on the whole, not in one block."""
    rate, powers = checked_rate(sound.samplerate), np.zeros(2)
    length = max(1, min(round(seconds * rate), _BLOCK // sound.channels))
    for block in _blocks(sound, length, frames):
        mono, energies = _mixed(_picked(block, channel))
        powers += energies
        _require_in_phase(*powers)
        yield Audio(mono, rate)


def _picked(channels: Matrix, channel: int | None) -> Matrix:
    if channel is None:
        return channels
    if check.integer("channel", channel, 0) >= (count := channels.shape[1]):
        raise InputError(f"has no channel {channel}, counting from 0: it has {count}")
    return channels[:, channel : channel + 1]


def _too_long() -> InputError:
    return InputError(f"has more than the limit of {MAX_SAMPLES:,} samples")


def _mono(channels: Matrix) -> Vector:
    mono, energies = _mixed(channels)
    _require_in_phase(*energies)
    return mono


def _mixed(channels: Matrix) -> tuple[Vector, tuple[float, float]]:
    """The mean of the channels that sound, its energy, and what that is if they are unrelated."""
    sounding = [checked_samples(channel) for channel in channels.T if channel.any()]
    if len(sounding) <= 1:
        return np.array(sounding[0] if sounding else channels[:, 0]), (0.0, 0.0)
    mono: Vector = np.mean(sounding, axis=0)
    return mono, (np.sum(mono**2), np.sum(np.square(sounding)) / len(sounding) ** 2)


def _require_in_phase(energy: float, unrelated: float) -> None:
    if energy < 0.1 * unrelated:
        raise InputError("its channels are in opposite phase and cancel: keep just one of them")
