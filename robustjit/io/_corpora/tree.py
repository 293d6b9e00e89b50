"""The files under a folder."""

import os
from pathlib import Path
from typing import NamedTuple

from robustjit._core import some
from robustjit.io._corpora.locating import is_audio
from robustjit.io._files.access import warn

_UNREADABLE = ".m4a", ".aac", ".wma", ".webm", ".mp4", ".amr", ".shn", ".wv1", ".wv2", ".3gp"


class Tree(NamedTuple):
    """Each list is in order, with a folder's own files before those of its folders."""

    root: Path
    audio: list[Path]
    others: list[Path]

    def warn_of(self, left_out: list[Path], reason: str) -> None:
        if left_out:
            names = [path.relative_to(self.root).as_posix() for path in left_out]
            warn(self.root, f"left out, {reason}: {some(names, 3)}")

    def warn_of_unreadable(self) -> None:
        unreadable = [path for path in self.others if path.suffix.lower() in _UNREADABLE]
        self.warn_of(unreadable, "until they are converted to WAV or FLAC")


def tree_of(root: Path) -> Tree:
    """Without hidden files and folders. Links are followed, but not round in a circle."""
    tree = Tree(root, [], [])

    def unlisted(error: OSError) -> None:
        if Path(error.filename) == root:
            raise error
        warn(error.filename, f"left out: {error.strerror}")

    def is_circle(folder: Path) -> bool:
        return folder.is_symlink() and any(map(folder.samefile, folder.absolute().parents))

    for parent, folders, names in os.walk(root, onerror=unlisted, followlinks=True):
        here = Path(parent)
        folders[:] = sorted(x for x in folders if x[0] != "." and not is_circle(here / x))
        for name in sorted(names):
            if name[0] != ".":
                (tree.audio if is_audio(name) else tree.others).append(here / name)
    return tree
