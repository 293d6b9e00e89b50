"""JSGF grammar files, and those that they import."""

import os
import re
from pathlib import Path

from robustjit._core import InputError
from robustjit.asr import Jsgf
from robustjit.asr._language.jsgf.linking import Source
from robustjit.asr._language.jsgf.value import with_imports
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._files.text import read_text

_ENCODING = re.compile(rb"\s*#JSGF[ \t]+[\w.]+[ \t]+([\w.:-]{1,40})", re.IGNORECASE)


def read_jsgf(path: PathLike, rule: str | None = None) -> Jsgf:
    """Read a grammar, and those that it imports from beside it. The result needs no file again."""
    with accessing(path):
        return with_imports(_source(path), rule, lambda name: _source(_find(name, Path(path))))


def _source(path: PathLike) -> Source:
    with accessing(path):
        return Source(read_text(path, declaration=_ENCODING), os.fspath(path))


def _find(name: str, beside: Path) -> Path:
    stems = name.replace(".", "/"), name, name.rpartition(".")[2]
    files = dict.fromkeys(stem + suffix for stem in stems for suffix in (".gram", ".jsgf"))
    with accessing(beside.parent):
        for file in files:
            if (beside.parent / file).is_file():
                return beside.parent / file
    raise InputError(f"found none of {', '.join(files)} beside {beside.name}")
