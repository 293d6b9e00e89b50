"""Keeping each finished stage of training beside the model, so that a broken run can go on."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from robustjit import __version__, asr, io
from robustjit._core import InputError
from robustjit.cli._shared import console


class Stages:
    """The files' names hold a digest of all that the result depends on, to keep runs apart."""

    def __init__(self, output: Path, recordings: Sequence[io.Recording], *settings: object) -> None:
        digest = hashlib.sha256(ascii((__version__, settings)).encode())
        for recording in recordings:
            digest.update(ascii(recording).encode())
            with suppress(OSError):  # it is reported when its audio is read
                status = os.stat(recording.path)  # noqa: PTH116
                digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
        self._folder = output.parent
        self._prefix = f"{output.name[:50]}.{digest.hexdigest()[:12]}.stage"

    def last(self) -> tuple[int, asr.Model] | None:
        for path in self._files()[::-1]:
            with suppress(InputError, ValueError):
                stage = int(path.name.removeprefix(self._prefix)), io.load_model(path)
                console.note(f"going on from {path}")
                return stage
        return None

    def save(self, done: int, model: asr.Model) -> None:
        older = self._files()
        io.save_model(path := self._folder / f"{self._prefix}{done}", model)
        for other in set(older) - {path}:
            other.unlink()

    def clear(self) -> None:
        for path in self._files():
            path.unlink()

    def _files(self) -> list[Path]:
        own = (path for path in self._folder.iterdir() if path.name.startswith(self._prefix))
        return sorted(own, key=lambda path: (len(path.name), path.name))
