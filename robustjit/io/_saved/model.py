"""Saved models."""

import dataclasses
import math
from typing import Any

from robustjit.asr import Bigram, Grammar, Lexicon, Model, NGram, Priors, WordList, WordLoop
from robustjit.asr._language.jsgf import value as jsgf
from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.frontend import FrontEnd
from robustjit.hmm import GaussianMixtures
from robustjit.io._files.access import PathLike
from robustjit.io._saved import archive
from robustjit.io._saved.lexicon import describe_lexicon, read_saved_lexicon
from robustjit.io._saved.ngram import describe_ngram, read_ngram
from robustjit.io._saved.tdnn import describe_tdnn, read_tdnn
from robustjit.io._saved.trees import describe_trees, positions_as_trees, read_trees

# 1 lacks the front end's `pitch`, whose default is right for it. 1 and 2 lack `trees`. Up to 3, the
# header spells the lexicon out, there are no `priors` or `tdnn`, and every array is of float64.
# In 4, a `tdnn` has fixed reaches, and neither mixing layers nor biphones.
VERSION = 5

_ARRAYS = "weights", "means", "variances", "stay"


def save_model(path: PathLike, model: Model) -> None:
    """Write `model` atomically. The same model always gives the same bytes."""
    mixtures, lm = model.acoustic.mixtures, model.grammar
    lexicon, spoken = describe_lexicon(model.lexicon)
    grammar, ngrams = describe_ngram(lm) if isinstance(lm, NGram) else (_describe(lm), {})
    factors = {word: dict(own) for word, own in model.priors.pronunciations.items()}
    header: dict[str, object] = {
        "front_end": dataclasses.asdict(model.acoustic.front_end),
        "shape": mixtures.means.shape,
        "units": list(model.units.items()),
        "trees": describe_trees(model.trees),
        "lexicon": lexicon,
        "grammar": grammar,
        "priors": vars(model.priors) | {"pronunciations": factors},
    }
    arrays = mixtures.weights, mixtures.means, mixtures.variances, model.stay
    names = [
        name + archive.float_suffix(array) for name, array in zip(_ARRAYS, arrays, strict=True)
    ]
    members = {**dict(zip(names, arrays, strict=True)), **spoken, **ngrams}
    header["arrays"] = names
    if model.acoustic.tdnn:
        header["tdnn"], weights = describe_tdnn(model.acoustic.tdnn)
        members |= weights
    archive.write(path, "model", VERSION, header, members)


def load_model(path: PathLike) -> Model:
    """Read a model written by `save_model`. Nothing in the file is ever run."""
    with archive.reading(path, "model", VERSION) as (header, array):
        weights, means, variances, stay = map(array, header.get("arrays", _ARRAYS))
        shape = header["shape"]
        mixtures = GaussianMixtures(
            weights.reshape(shape[:2]), means.reshape(shape), variances.reshape(shape)
        )
        lexicon, grammar = header["lexicon"], header["grammar"]
        tdnn = read_tdnn(header["tdnn"], array) if "tdnn" in header else None
        model = Model(
            AcousticModel(FrontEnd(**header["front_end"]), mixtures, tdnn),
            stay,
            dict(header["units"]),
            read_saved_lexicon(lexicon, array) if header["version"] >= 4 else Lexicon(lexicon),
            read_ngram(grammar, array) if grammar["kind"] == "ngram" else _grammar(grammar),
            read_trees(header["trees"]) if header["version"] >= 3 else None,
            Priors(**header.get("priors", {})),
        )
        return model if header["version"] >= 3 else positions_as_trees(model)


def _describe(grammar: Grammar) -> dict[str, object]:
    if isinstance(grammar, jsgf.Jsgf):
        return {"kind": "jsgf", **jsgf.describe(grammar)}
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
    if description["kind"] == "jsgf":
        return jsgf.restore(description["text"], description["rule"], description["imports"])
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
