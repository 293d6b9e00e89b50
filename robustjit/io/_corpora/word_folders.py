"""A corpus with a folder for each word."""

import re
from pathlib import Path

from robustjit._core import some
from robustjit.io._corpora.locating import AUDIO_FOLDERS
from robustjit.io._corpora.recording import Recording, identifier
from robustjit.io._corpora.tree import Tree
from robustjit.io._files.access import warn

_SPLITS = {"train", "training", "dev", "val", "valid", "validation", "test", "testing", "eval"}
_NO_WORDS = {*_SPLITS, *AUDIO_FOLDERS, "data", "recordings", "flac", "mp3", "clean", "noisy"}
_LIKE_A_CODE = re.compile(r"\D\d|\d\D|\d{3}|^(speaker|spk)")  # such as p225, or a chapter's number


def in_word_folders(tree: Tree) -> list[Path]:
    """The files that are in one, or none if that is not how most are laid out.

    The folders may be under `train` and `test`. Names that start with `_` are not words.
    """
    places = {x: x.relative_to(tree.root).parts for x in tree.audio}
    places = {x: parts for x, parts in places.items() if all(p[0] != "_" for p in parts)}
    depth = 3 if all(parts[0].lower() in _SPLITS for parts in places.values()) else 2
    found = [path for path, parts in places.items() if len(parts) == depth]
    words = {path.parent.name.lower() for path in found}
    return found if len(words) > 1 and words - _NO_WORDS and 2 * len(found) > len(places) else []


def read_word_folders(tree: Tree, files: list[Path]) -> list[Recording]:
    recordings: dict[str, Recording] = {}
    for path in files:
        name = identifier("-".join([*path.parent.relative_to(tree.root).parts, path.stem]))
        while name in recordings:
            name += path.suffix
        recordings[name] = Recording(name, path, (identifier(path.parent.name),))
    kept, folders = set(files), dict.fromkeys(path.parent for path in files)
    tree.warn_of([path for path in tree.audio if path not in kept], "as no word's recordings")
    if len(splits := {folder.parent.name for folder in folders}) > 1:
        warn(tree.root, f"all of {some(sorted(splits))} are read: name one for that part alone")
    if odd := [folder.name for folder in folders if _LIKE_A_CODE.search(folder.name.lower())]:
        warn(tree.root, f"its folders' names are taken for the words said, even {some(odd, 3)}")
    return list(recordings.values())
