"""A folder of audio files, whose words are in text files near them or are not given."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from robustjit._core import InputError, InputWarning, some
from robustjit.io._corpora.data_dir import read_text_table
from robustjit.io._corpora.recording import Recording, identifier
from robustjit.io._corpora.tree import Tree, tree_of
from robustjit.io._files.access import PathLike, accessing, warn
from robustjit.io._labels.texts import read_spoken_text

_BESIDE = ".txt", ".lab", ".normalized.txt"
_LIBRISPEECH = ".trans.txt"
_LISTS = "text", "text.txt", "transcripts.txt", "transcript.txt", "transcriptions.txt"


def read_audio_folder(path: PathLike, *, raw_rate: int | None = None) -> list[Recording]:
    """Every audio file under a folder, with the words of the `.txt` or `.lab` file beside it.

    An ID is the file's stem, or its whole path in the folder if several files have that stem.
    """
    with accessing(path):
        if not Path(path).is_dir():
            raise InputError("is not a folder")
        (tree := tree_of(Path(path))).warn_of_unreadable()
        if not tree.audio:
            raise InputError("has no audio files")
    return [replace(x, raw_rate=raw_rate) for x in with_texts(tree, texts_beside(tree))]


def texts_beside(tree: Tree) -> dict[Path, Path]:
    """Of the audio files that have one."""
    texts: dict[tuple[Path, str], Path] = {}
    for suffix in _BESIDE[::-1]:
        own = (path for path in tree.others if path.name.lower().endswith(suffix))
        texts |= {(path.parent, path.name[: -len(suffix)]): path for path in own}
    found = ((audio, texts.get((audio.parent, audio.stem))) for audio in tree.audio)
    return {audio: text for audio, text in found if text}


def with_texts(tree: Tree, texts: Mapping[Path, Path]) -> list[Recording]:
    """A file's speaker is the folder that it is in."""
    stems, recordings = Counter(identifier(x.stem) for x in tree.audio), dict[str, Recording]()
    for audio in tree.audio:
        *folders, _ = audio.relative_to(tree.root).parts
        if stems[name := identifier(audio.stem)] > 1:
            name = identifier("-".join([*folders, audio.stem]))
        while name in recordings:
            name += audio.suffix
        words = _words(texts[audio]) if audio in texts else None
        speaker = identifier(folders[-1]) if folders else None
        recordings[name] = Recording(name, audio, words, speaker)
    return list(recordings.values())


def text_lists(tree: Tree) -> list[Path]:
    """Files of `ID WORD WORD ...` lines for the audio around them, such as LibriSpeech has."""
    named = (x for x in tree.others if x.name.endswith(_LIBRISPEECH) or x.name.lower() in _LISTS)
    stems = {(audio.parent, audio.stem) for audio in tree.audio}
    return [path for path in named if (path.parent, path.stem) not in stems]


def with_lists(tree: Tree, lists: list[Path]) -> list[Recording]:
    said = {
        (path.parent, name): (words, path)
        for path in lists
        for name, words in read_text_table(path).items()
    }
    recordings, unheard = with_texts(tree, {}), dict.fromkeys(said)
    for k, each in enumerate(recordings):
        keys = ((folder, each.path.stem) for folder in each.path.parents)
        if key := next((key for key in keys if key in said), None):
            words, path = said[key]
            speaker = path.name.split("-")[0] if path.name.endswith(_LIBRISPEECH) else each.speaker
            recordings[k] = replace(each, words=words, speaker=speaker)
            unheard.pop(key, None)
    if unheard:
        warn(tree.root, f"has no audio for the text of {some([name for _, name in unheard])}")
    return recordings


def _words(path: Path) -> tuple[str, ...] | None:
    try:
        with accessing(path):
            return tuple(read_spoken_text(path).split())
    except InputError as error:
        warnings.warn(str(error), InputWarning, stacklevel=3)
        return None
