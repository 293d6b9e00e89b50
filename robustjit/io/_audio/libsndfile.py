"""Opening audio with libsndfile, whatever its header leaves unsaid."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import soundfile

from robustjit._core import InputError
from robustjit._core.audio import checked_rate
from robustjit.io._files.access import PathLike, accessing

UNKNOWN_LENGTH = 2**63 - 1

_RAW = {"format": "RAW", "subtype": "PCM_16", "endian": "LITTLE", "channels": 1}
# libsndfile reads what is left of a cut WAV or AIFF file, and only mentions it in its log.
_SHORTFALL = re.compile(r"^\s*(?:data|SSND) : (\d+) \(should be (\d+)\)", re.MULTILINE)
_UNSET_SIZE = 0x7FFF0000  # recorders that cannot seek back write this or more, or else zero
_ZERO_SIZE = re.compile(rb"RIFF....WAVE.*?data(\0{4})(?!LIST|id3 |$)", re.DOTALL)


@contextmanager
def opened(path: PathLike, raw_rate: int | None) -> Iterator[Any]:
    if os.fspath(path).endswith("|"):
        raise InputError(
            f"{os.fspath(path)} is a shell command, and those are never run. This one does more "
            "than decode a file with flac, sox, sph2pipe or ffmpeg: write its output to a file "
            "and list that"
        )
    # Python opens the file, since its errors say more than libsndfile's "System error".
    with accessing(path), Path(path).open("rb", buffering=0) as file:
        regular = Path(path).is_file()
        if regular and Path(path).stat().st_size == 0:
            raise InputError("is empty")
        head = b""
        if regular:
            head = file.read(4096)
            file.seek(0)
        if head.startswith(b"NIST") and b"embedded-shorten" in head[:1024]:
            raise InputError("is compressed with shorten: unpack it with sph2pipe, and list that")
        headerless = Path(path).suffix.lower() in (".raw", ".pcm") and head[:4] != b"RIFF"
        if headerless and raw_rate is None:
            raise InputError("has no header to give its sample rate: pass raw_rate, or --raw-rate")
        zero = _ZERO_SIZE.match(head)
        unset = zero and head.find(b"data") + 4 == zero.start(1)
        source = _Unsized(file, zero.start(1)) if zero and unset else os.dup(file.fileno())
        with decoded(source, raw_rate if headerless else None) as sound:
            cut = _SHORTFALL.search(sound.extra_info)
            if cut and int(cut[2]) < int(cut[1]) < _UNSET_SIZE:
                raise InputError(f"is cut short: it holds {cut[2]} of its {cut[1]} bytes of audio")
            yield sound


@contextmanager
def decoded(source: object, raw_rate: int | None) -> Iterator[Any]:
    """`source` is a file, or a descriptor that this closes."""
    layout = {} if raw_rate is None else {**_RAW, "samplerate": checked_rate(raw_rate, "raw_rate")}
    try:
        with soundfile.SoundFile(source, **layout) as sound:
            yield sound
    except soundfile.LibsndfileError as error:
        raise InputError(f"cannot be read as audio: {error.error_string}") from error


class _Unsized:
    """A WAV file whose size of zero at `place` reads as the largest, which libsndfile mends."""

    def __init__(self, file: BinaryIO, place: int) -> None:
        self._file, self._place, self.seek, self.tell = file, place, file.seek, file.tell

    def read(self, size: int) -> bytes:
        first, data = self.tell(), bytearray(self._file.read(size))
        for position in range(max(first, self._place), min(first + len(data), self._place + 4)):
            data[position - first] = 0xFF
        return bytes(data)
