"""Audio files, through libsndfile."""

import io
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from robustjit._arrays import Floats, Matrix, Vector
from robustjit._audio import MAX_SAMPLES, checked_rate, checked_samples
from robustjit._errors import InputError
from robustjit.frontend import Audio
from robustjit.io._files import PathLike, accessing, replacing

_BLOCK = 2**20  # samples read at once, so that a header's claim alone allocates nothing
_UNKNOWN_LENGTH = 2**63 - 1
# libsndfile reads what is left of a cut WAV or AIFF file, and only mentions it in its log.
_SHORTFALL = re.compile(r"^\s*(?:data|SSND) : (\d+) \(should be (\d+)\)", re.MULTILINE)
_UNSET_SIZE = 0x7FFF0000  # recorders that cannot seek back write this or more


def read_audio(path: PathLike) -> Audio:
    """Read any format that libsndfile knows, as one channel at the file's own rate.

    Channels are averaged, leaving out any that is digital silence.
    """
    channels, rate = read_channels(path)
    with accessing(path):
        return Audio(_mono(channels), rate)


def read_channels(path: PathLike) -> tuple[Matrix, int]:
    """The samples (n, channels) and their rate."""
    with _opened(path) as sound:
        if sound.frames * sound.channels > MAX_SAMPLES and sound.frames != _UNKNOWN_LENGTH:
            raise _too_long()
        blocks, size = [], 0
        for block in _blocks(sound, _BLOCK // sound.channels):
            blocks.append(block)
            if (size := size + block.size) > MAX_SAMPLES:
                raise _too_long()
        return np.concatenate(blocks), checked_rate(sound.samplerate)


def audio_blocks(path: PathLike) -> Iterator[Audio]:
    """Like `read_audio`, ten seconds at a time and with no limit of length."""
    with _opened(path) as sound:
        yield from _mono_blocks(sound, 10.0)


def standard_input(raw_rate: int | None) -> Iterator[Audio]:
    """A tenth of a second at a time. With a `raw_rate`, it is 16-bit little-endian mono."""
    raw = {"format": "RAW", "subtype": "PCM_16", "endian": "LITTLE", "channels": 1}
    layout = {} if raw_rate is None else {**raw, "samplerate": checked_rate(raw_rate)}
    with accessing("standard input"):
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("is not connected to any audio: pipe some in")
        with _decoded(sys.stdin.fileno(), layout) as sound:
            yield from _mono_blocks(sound, 0.1)


def read_seconds(path: PathLike) -> float:
    """The length that the header gives, or zero if it gives none."""
    with _opened(path) as sound:
        return 0.0 if sound.frames == _UNKNOWN_LENGTH else float(sound.frames / sound.samplerate)


def read_sample_rate(path: PathLike) -> int:
    with _opened(path) as sound:
        return checked_rate(sound.samplerate)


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


@contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    # Python opens the file, since its errors say more than libsndfile's "System error".
    with accessing(path), Path(path).open("rb") as file:
        if Path(path).is_file() and Path(path).stat().st_size == 0:
            raise InputError("is empty")
        with _decoded(file.fileno(), {}) as sound:
            yield sound


@contextmanager
def _decoded(descriptor: int, layout: Mapping[str, object]) -> Iterator[Any]:
    try:
        with soundfile.SoundFile(os.dup(descriptor), **layout) as sound:
            yield sound
    except soundfile.LibsndfileError as error:
        raise InputError(f"cannot be read as audio: {error.error_string}") from error


def _blocks(sound: Any, length: int) -> Iterator[Matrix]:
    """At least one, each (up to `length`, channels)."""
    cut = _SHORTFALL.search(sound.extra_info)
    if cut and int(cut[2]) < int(cut[1]) < _UNSET_SIZE:
        raise InputError(f"is cut short: it holds {cut[2]} of its {cut[1]} bytes of audio")
    if not len(block := sound.read(length, "float64", always_2d=True)):
        raise InputError("holds no audio")
    while len(block):
        yield block
        block = sound.read(length, "float64", always_2d=True)


def _mono_blocks(sound: Any, seconds: float) -> Iterator[Audio]:
    """Channels that cancel are refused once they have done so on the whole, not in one block."""
    rate, powers = checked_rate(sound.samplerate), np.zeros(2)
    for block in _blocks(sound, max(1, min(round(seconds * rate), _BLOCK // sound.channels))):
        mono, energies = _mixed(block)
        powers += energies
        _require_in_phase(*powers)
        yield Audio(mono, rate)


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
