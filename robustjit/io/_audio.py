"""Audio files, through libsndfile."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from robustjit._arrays import Matrix, Vector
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
    with _opened(path) as sound:
        if sound.frames * sound.channels > MAX_SAMPLES and sound.frames != _UNKNOWN_LENGTH:
            raise _too_long()
        cut = _SHORTFALL.search(sound.extra_info)
        if cut and int(cut[2]) < int(cut[1]) < _UNSET_SIZE:
            raise InputError(f"is cut short: it holds {cut[2]} of its {cut[1]} bytes of audio")
        blocks, size = [], 0
        while len(block := sound.read(_BLOCK // sound.channels, "float64", always_2d=True)):
            blocks.append(block)
            if (size := size + block.size) > MAX_SAMPLES:
                raise _too_long()
        if not blocks:
            raise InputError("holds no audio")
        return Audio(_mono(np.concatenate(blocks)), checked_rate(sound.samplerate))


def read_sample_rate(path: PathLike) -> int:
    with _opened(path) as sound:
        return checked_rate(sound.samplerate)


def write_audio(path: PathLike, samples: ArrayLike, sample_rate: int) -> None:
    """Write atomically: `.wav` as 32-bit floats, which cannot clip, or `.flac` with 24 bits."""
    with replacing(path) as file:
        file.write(encode_audio(samples, sample_rate, Path(path).suffix.lower()))


def encode_audio(samples: ArrayLike, sample_rate: int, suffix: str) -> bytes:
    samples, sample_rate, buffer = checked_samples(samples), checked_rate(sample_rate), io.BytesIO()
    if suffix == ".wav":
        # libsndfile would stamp a float WAV with the time, and no two runs would be alike.
        from scipy.io import wavfile

        wavfile.write(buffer, sample_rate, samples.astype(np.float32))
    elif suffix != ".flac":
        raise InputError("the name must end in .wav or .flac")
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
        try:
            with soundfile.SoundFile(os.dup(file.fileno())) as sound:
                yield sound
        except soundfile.LibsndfileError as error:
            raise InputError(f"cannot be read as audio: {error.error_string}") from error


def _too_long() -> InputError:
    return InputError(f"has more than the limit of {MAX_SAMPLES:,} samples")


def _mono(channels: Matrix) -> Vector:
    sounding = [checked_samples(channel) for channel in channels.T if channel.any()]
    if len(sounding) <= 1:
        return np.array(sounding[0] if sounding else channels[:, 0])
    mono: Vector = np.mean(sounding, axis=0)
    if np.mean(mono**2) < 0.1 * np.mean(np.square(sounding)) / len(sounding):
        raise InputError("its channels are in opposite phase and cancel: keep just one of them")
    return mono
