"""Saved models: a ZIP archive of one JSON header and raw arrays. docs/formats.md describes it."""

import dataclasses
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from robustjit._acoustic import AcousticModel
from robustjit._errors import InputError
from robustjit.asr import Bigram, Grammar, Lexicon, Model, WordList, WordLoop
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures
from robustjit.io._files import PathLike, accessing, replacing

FORMAT = "robustjit-model"
VERSION = 2  # 1 lacks the front end's `pitch`, whose default is right for it
MAX_BYTES = 2**30  # of each member, unpacked

_HEADER = "model.json"
_ARRAYS = "weights", "means", "variances", "stay"
# What a damaged archive, or a header of the wrong shape, can raise on the way to a model.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, TypeError, ValueError, AttributeError, OverflowError),
)


def save_model(path: PathLike, model: Model) -> None:
    """Write `model` atomically. The same model always gives the same bytes."""
    mixtures = model.acoustic.mixtures
    header = {
        "format": FORMAT,
        "version": VERSION,
        "front_end": dataclasses.asdict(model.acoustic.front_end),
        "shape": mixtures.means.shape,
        "units": list(model.units.items()),
        "lexicon": dict(model.lexicon.pronunciations),
        "grammar": _describe(model.grammar),
    }
    members = {_HEADER: json.dumps(header, allow_nan=False).encode()}
    arrays = mixtures.weights, mixtures.means, mixtures.variances, model.stay
    members |= {f"{n}.f64": a.astype("<f8").tobytes() for n, a in zip(_ARRAYS, arrays, strict=True)}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            _require_size(name, len(data))
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)


def load_model(path: PathLike) -> Model:
    """Read a model written by `save_model`. Nothing in the file is ever run."""
    with accessing(path), Path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read(archive)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"is not a robustjit model, or is truncated or damaged ({error})"
            ) from error


def _read(archive: zipfile.ZipFile) -> Model:
    def member(name: str) -> bytes:
        _require_size(name, size := archive.getinfo(name).file_size)
        with archive.open(name) as stream:
            return stream.read(size + 1)

    header = json.loads(member(_HEADER))
    if header["format"] != FORMAT:
        raise InputError(f"is not a robustjit model: its format is {header['format']!r}")
    if header["version"] not in range(1, VERSION + 1):
        raise InputError(
            f"has format version {header['version']}, and this robustjit reads 1 to {VERSION}: "
            "upgrade to a newer release"
        )
    weights, means, variances, stay = (np.frombuffer(member(f"{n}.f64"), "<f8") for n in _ARRAYS)
    shape = header["shape"]
    mixtures = GaussianMixtures(
        weights.reshape(shape[:2]), means.reshape(shape), variances.reshape(shape)
    )
    return Model(
        AcousticModel(FrontEnd(**header["front_end"]), mixtures),
        stay,
        dict(header["units"]),
        Lexicon(header["lexicon"]),
        _grammar(header["grammar"]),
    )


def _require_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"its {name} has {size:,} bytes; the limit is {MAX_BYTES:,}")


def _describe(grammar: Grammar) -> dict[str, object]:
    if not isinstance(grammar, Bigram):
        return {"kind": "list" if isinstance(grammar, WordList) else "loop", "words": grammar.words}

    def finite(log_prob: float) -> float | None:
        return None if log_prob == -math.inf else log_prob

    return {
        "kind": "bigram",
        "unigrams": [(word, finite(value)) for word, value in grammar.unigrams.items()],
        "bigrams": [(*pair, finite(value)) for pair, value in grammar.bigrams.items()],
        "backoffs": [(word, finite(value)) for word, value in grammar.backoffs.items()],
    }


def _grammar(description: dict[str, Any]) -> Grammar:
    if description["kind"] == "list":
        return WordList(description["words"])
    if description["kind"] == "loop":
        return WordLoop(description["words"])

    def log(value: float | None) -> float:
        return -math.inf if value is None else value

    return Bigram(
        {word: log(value) for word, value in description["unigrams"]},
        {(history, word): log(value) for history, word, value in description["bigrams"]},
        {word: log(value) for word, value in description["backoffs"]},
    )
