"""The one place that decides what a path is, and so which reader gets it."""

import os
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from robustjit._core import InputError, some
from robustjit.io._corpora import audio_folder, lhotse, word_folders
from robustjit.io._corpora.columns import known
from robustjit.io._corpora.data_dir import read_kaldi, read_text_table, tables_in
from robustjit.io._corpora.json_manifest import json_entries, json_rows, names_audio, peeked
from robustjit.io._corpora.locating import is_audio
from robustjit.io._corpora.manifest import recordings_of
from robustjit.io._corpora.recording import Recording, identifier
from robustjit.io._corpora.sphinx import TRANSCRIPTIONS, read_sphinx
from robustjit.io._corpora.tables import header_of, table_rows
from robustjit.io._corpora.tree import Tree, tree_of
from robustjit.io._files.access import PathLike, accessing, warn
from robustjit.io._files.blocks import opening_of
from robustjit.io._labels.htk_labels import read_htk_words
from robustjit.io._labels.texts import read_ctm, read_transcripts

Kind: TypeAlias = Literal[
    "folder", "kaldi", "sphinx", "json", "table", "labels", "ctm", "text", "audio"
]

_CORPORA = "folder", "kaldi", "sphinx", "json", "table"
_SUFFIXES: dict[str, Kind] = {
    **{".scp": "kaldi", ".fileids": "sphinx", ".csv": "table", ".tsv": "table"},
    **{".json": "json", ".jsonl": "json", ".ndjson": "json"},
    **{".mlf": "labels", ".lab": "labels", ".rec": "labels", ".ctm": "ctm"},
}
_JSON = re.compile(r'(\[\s*)?\{\s*"')
_DEEPEST = 3  # folders down, for a list of recordings
_COMMON_VOICE = ["validated.tsv"], ["dev.tsv", "test.tsv", "train.tsv"]


class Corpus(NamedTuple):
    recordings: list[Recording]
    named_by_folders: bool = False  # whether nothing else says that those are the words


def kind_of(path: Path) -> Kind:
    """By its name, or else by its start. A pipe is never read for that."""
    if path.is_dir():
        return "folder"
    kind = _SUFFIXES.get(Path(_plain_name(path)).suffix)
    if is_audio(path.name) or not path.is_file():
        return kind or "audio"
    if kind not in (None, "table"):
        return kind
    opening = ""
    with suppress(InputError, OSError):  # its reader will say why
        opening = opening_of(path)
    if _JSON.match(opening):
        return "json"
    if kind or "\0" in opening:
        return kind or "audio"
    if opening.upper().startswith("#!MLF!#"):
        return "labels"
    # A line of transcript that happens to end in "audio" or "file" is no header.
    head = header_of(opening.split("\n"))
    return "table" if head and len(head.names) > 1 and _lists_audio(opening) else "text"


def is_corpus(path: Path) -> bool:
    return kind_of(path) in _CORPORA or _file_ids(path) is not None


def require_one_file(path: Path) -> None:
    if is_corpus(path):
        raise InputError(f"{path}: is a folder or a list of recordings, not one audio file")


def read_data_dir(path: PathLike, *, raw_rate: int | None = None) -> list[Recording]:
    """The recordings of a corpus in any known layout: a folder, or a file that lists them.

    `raw_rate` is the sample rate of any headerless audio. A warning tells of what is guessed or
    left out.
    """
    return read_corpus(Path(path), raw_rate).recordings


def read_corpus(path: Path, raw_rate: int | None, *, needs_audio: bool = True) -> Corpus:
    with accessing(path):
        path.stat()
        is_folder = path.is_dir()
    if is_folder:
        corpus = _read_folder(path, raw_rate)
    else:
        corpus = Corpus(_read_listing(path, raw_rate, needs_audio))
    if not corpus.recordings:
        raise InputError(f"{path}: lists no audio")
    if raw_rate is None:
        return corpus
    own = [x if x.raw_rate else replace(x, raw_rate=raw_rate) for x in corpus.recordings]
    return corpus._replace(recordings=own)


def lone_recording(path: Path, raw_rate: int | None) -> Recording:
    return Recording(identifier(path.stem), path, raw_rate=raw_rate)


def read_words(path: Path) -> dict[str, tuple[str, ...]]:
    """The transcripts, by ID, of whatever has some. There need be no audio."""
    if (kind := kind_of(path)) == "labels":
        return read_htk_words(path)
    if kind == "ctm":
        return read_ctm(path)
    if not is_corpus(path):
        return read_transcripts(path)
    with accessing(path):
        text = tables_in(path).get("text") if kind == "folder" else None
    if text:
        return read_text_table(text)
    recordings = read_corpus(path, None, needs_audio=False).recordings
    require_words(path, recordings)
    if silent := [each.id for each in recordings if each.words is None]:
        warn(path, f"has no transcript of {some(silent)}")
    return {each.id: each.words for each in recordings if each.words is not None}


def require_words(path: Path, recordings: list[Recording]) -> None:
    if all(recording.words is None for recording in recordings):
        raise InputError(
            f"{path}: has no transcripts. It needs a file named text with the IDs and their words, "
            "in a manifest a column of that name, a .txt or .lab file of the same name beside "
            "each audio file, or a folder for each of several words"
        )


def _plain_name(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def _lists_audio(opening: str) -> bool:
    return any(map(is_audio, re.findall(r"\.\w+", opening)))


def _file_ids(path: Path) -> Path | None:
    """Those of a Sphinx transcription."""
    is_text = path.suffix.lower() in TRANSCRIPTIONS
    return ids if is_text and (ids := path.with_suffix(".fileids")).is_file() else None


def _read_listing(path: Path, raw_rate: int | None, needs_audio: bool = True) -> list[Recording]:
    if (kind := kind_of(path := _file_ids(path) or path)) == "kaldi":
        return read_kaldi(path)
    with accessing(path):
        if kind == "sphinx":
            return read_sphinx(path)
        if is_audio(path.name):
            return [lone_recording(path, raw_rate)]
        if kind != "json":
            return recordings_of(path, table_rows(path, needs_audio=needs_audio), raw_rate)
        first, entries = peeked(json_entries(path, opening_of(path) if path.is_file() else ""))
        if lhotse.is_lhotse(first):
            return lhotse.read_lhotse(path, first, entries, needs_audio=needs_audio)
        return recordings_of(path, json_rows(entries, needs_audio=needs_audio), raw_rate)


def _read_folder(folder: Path, raw_rate: int | None) -> Corpus:
    with accessing(folder):
        table = tables_in(folder).get("wav.scp")
    if table:
        return Corpus(read_kaldi(table))
    with accessing(folder):
        tree = tree_of(folder)
    if listings := _listings(tree):
        return Corpus(_joined(tree, listings, raw_rate))
    tree.warn_of_unreadable()
    if not tree.audio:
        raise InputError(f"{folder}: has no audio files, no wav.scp and no manifest")
    if lists := audio_folder.text_lists(tree):
        recordings = audio_folder.with_lists(tree, lists)
    elif texts := audio_folder.texts_beside(tree):
        recordings = audio_folder.with_texts(tree, texts)
    else:
        unread = [x.name for x in tree.others if x.parent == folder and _may_hold_words(x)]
        if unread:
            warn(folder, f"no transcripts are taken from {some(unread, 3)}: not a known list")
        if files := word_folders.in_word_folders(tree):
            return Corpus(word_folders.read_word_folders(tree, files), named_by_folders=True)
        return Corpus(audio_folder.with_texts(tree, {}))
    if silent := [each.id for each in recordings if each.words is None]:
        warn(folder, f"has no transcript of {some(silent)}")
    return Corpus(recordings)


def _may_hold_words(path: Path) -> bool:
    suffixes = ".csv", ".tsv", ".jsonl", ".mlf", ".parquet", ".xlsx", *TRANSCRIPTIONS
    return _plain_name(path).endswith(suffixes) or "transcri" in path.name.lower()


def _listings(tree: Tree) -> list[Path]:
    """The files that list recordings: those that are nearest to the top."""
    beside_audio = {(path.parent, path.stem) for path in tree.audio}
    for depth in range(1, _DEEPEST + 1):
        level = len(tree.root.parts) + depth
        files = (x for x in tree.others if len(x.parts) == level)
        if found := [x for x in files if (x.parent, x.stem) not in beside_audio and _is_listing(x)]:
            return found
    return []


def _is_listing(path: Path) -> bool:
    name = _plain_name(path)
    if name in ("wav.scp", "metadata.csv", "metadata.jsonl") or name.endswith(".fileids"):
        return True
    if _SUFFIXES.get(Path(name).suffix) not in ("json", "table") or not path.is_file():
        return False
    if lhotse.partner(path, "recordings", "supervisions"):  # which leads to this one
        return False
    with accessing(path):
        opening = opening_of(path)
    if _JSON.match(opening):
        return names_audio(opening)
    head = header_of(opening.split("\n"))  # with no text, it may be a table of results
    return head is not None and "text" in known(head.names)


def _chosen(listings: list[Path]) -> list[Path]:
    """Common Voice also lists the clips that were rejected, and some of the good ones twice."""
    if any((path.parent / "clips").is_dir() for path in listings):
        for names in _COMMON_VOICE:
            if own := [path for path in listings if path.name in names]:
                return own
    return [x for x in listings if _plain_name(x).startswith("metadata.")] or listings


def _joined(tree: Tree, listings: list[Path], raw_rate: int | None) -> list[Recording]:
    """Audio that several of them list is taken from the first."""
    names = {path: path.relative_to(tree.root).as_posix() for path in listings}
    parts = {path: _read_listing(path, raw_rate) for path in _chosen(listings)}
    if len(listings) > 1:
        read, others = [names[x] for x in parts], [names[x] for x in listings if x not in parts]
        passed = f", and not {some(others)}" if others else ""
        warn(tree.root, f"reading {some(read)}{passed}: name one file for just its recordings")
    heard, listed, kept = set[object](), set[str](), list[tuple[Path, Recording]]()
    for path, own in parts.items():
        sounds = [(os.path.realpath(each.path), each.span, each.channel) for each in own]
        kept += [(path, each) for each, x in zip(own, sounds, strict=True) if x not in heard]
        heard.update(sounds)
        listed.update(sound[0] for sound in sounds)
    tree.warn_of([x for x in tree.audio if os.path.realpath(x) not in listed], "as not listed")
    counts = Counter(each.id for _, each in kept)
    prefixes = {x: identifier(name.replace("/", "-")) for x, name in names.items()}
    return [x if counts[x.id] == 1 else replace(x, id=f"{prefixes[p]}-{x.id}") for p, x in kept]
