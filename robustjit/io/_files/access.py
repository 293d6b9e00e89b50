"""Opening files so that a failure names them, and writing them whole or not at all."""

import os
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from robustjit._core import InputError, InputWarning, naming

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def accessing(path: PathLike) -> Iterator[None]:
    """Turn what goes wrong inside into an `InputError` that starts with `path`."""
    with naming(os.fspath(path)):
        try:
            yield
        except OSError as error:
            raise InputError(error.strerror or str(error)) from error
        except UnicodeEncodeError as error:
            raise InputError(f"has characters that {error.encoding} cannot hold") from error


def warn(path: PathLike, message: str) -> None:
    """Say what was guessed or left out in reading `path`."""
    warnings.warn(f"{os.fspath(path)}: {message}", InputWarning, stacklevel=2)


def require_writable(path: PathLike) -> None:
    """Fail now, and not after long work, if `path` cannot become a file."""
    with accessing(path):
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise InputError("is a directory or a device, not a file to write")
        if not target.parent.is_dir():
            raise InputError("its directory does not exist")
        if not os.access(target.parent, os.W_OK):
            raise InputError("its directory is not writable")


@contextmanager
def staged(path: PathLike) -> Iterator[Path]:
    """A place beside `path` for a file or directory, which takes that name once all went well."""
    target = Path(path).resolve()
    stage = target.with_name(f".robustjit-{secrets.token_hex(8)}.partial")
    try:
        yield stage
        stage.replace(target)
    finally:
        if stage.is_dir():
            shutil.rmtree(stage)
        stage.unlink(missing_ok=True)


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Write a file atomically: until this ends without error, any old one stays whole."""
    require_writable(path)
    with accessing(path), staged(path) as stage, stage.open("xb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
        if Path(path).exists():
            shutil.copymode(path, stage)
