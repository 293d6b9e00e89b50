"""wav2vec2's scores for books and orders, computed once and kept in a folder."""

import json
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.experiments.data import librispeech
from robustjit._core import Singles, Vector

NAME = "facebook/wav2vec2-base-960h"
RATE = 16_000


def tokens(folder: Path) -> list[str]:
    if not (path := folder / "tokens.json").exists():
        from transformers import AutoTokenizer

        numbers = AutoTokenizer.from_pretrained(NAME).get_vocab()
        path.write_text(json.dumps(sorted(numbers, key=numbers.__getitem__)))
    return list(json.loads(path.read_text()))


def books_file(data: Path, folder: Path, part: str, snr: float | None) -> Path:
    return kept(folder, part, snr, lambda: (x.samples for x in librispeech.speech(data, part, snr)))


def books(data: Path, folder: Path, part: str, snr: float | None) -> list[Singles]:
    return loaded(books_file(data, folder, part, snr))


def kept(
    folder: Path, name: str, snr: float | None, speech: Callable[[], Iterable[Vector]]
) -> Path:
    """An archive with the log probabilities (T, tokens) of each utterance, in the set's order."""
    if not (path := folder / f"{name}-{'clean' if snr is None else f'{snr:g}dB'}.npz").exists():
        np.savez(path, *map(log_probs, speech()))
    return path


def loaded(path: Path) -> list[Singles]:
    with np.load(path) as archive:
        return list(archive.values())


def log_probs(samples: Vector) -> Singles:
    """As Transformers' own documentation runs the model: on a whole utterance at once."""
    import torch

    extractor, model = _model()
    with torch.inference_mode():
        logits = model(**extractor(samples, sampling_rate=RATE, return_tensors="pt")).logits
    return np.asarray(logits[0].log_softmax(-1))


@cache
def _model() -> tuple[Any, Any]:
    from transformers import AutoFeatureExtractor, AutoModelForCTC

    return AutoFeatureExtractor.from_pretrained(NAME), AutoModelForCTC.from_pretrained(NAME)
