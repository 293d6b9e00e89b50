"""From labelled sequences to a classifier."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError, Matrix, check, naming
from robustjit.discrete import _smoothers
from robustjit.discrete._classifier import Classifier, Label, as_frames, checked_labels
from robustjit.discrete._codebook import Codebook, fit_codebook
from robustjit.discrete._estimates import estimate, folds
from robustjit.discrete._model import DiscreteHMM, left_to_right
from robustjit.discrete._recipe import Recipe
from robustjit.discrete._symbols import SoftSymbols, Symbols, checked_sequences, listed
from robustjit.hmm._smoothing import checked_distances

_CODEWORDS_A_LABEL = 16  # a frame is labelled with one in this many codewords
_FRAMES_A_STATE = 4
_MOST_STATES = 16


def train(
    sequences: Iterable[Symbols],
    labels: Iterable[Label],
    recipe: Recipe | None = None,
    *,
    codebook: Codebook | None = None,
    distances: ArrayLike | None = None,
    seed: int = 0,
) -> Classifier:
    """Fit a smoothed left-to-right model to the `sequences` of each label.

    They are frames (T, D), and a codebook is fitted to them unless one is given. `distances` (K, K)
    replace that codebook's own in smoothing. With `distances` alone, sequences are symbols (T,).

    >>> rising = np.linspace(0, 1, 30)
    >>> train([rising, 1 - rising], ["up", "down"]).classify(rising[::2] ** 2).label
    'up'
    """
    recipe, given = recipe or Recipe(), listed(sequences)
    check.instance("recipe", recipe, Recipe)
    if codebook is not None:
        check.instance("codebook", codebook, Codebook)
    names = checked_labels(labels, len(given), "sequences")
    if codebook is None and distances is not None:
        if (per_frame := recipe.per_frame or 1) > 1:
            raise InputError("per_frame needs frames and a codebook, and these are symbols")
        matrix = checked_distances(distances)
        encoded = checked_sequences(given, len(matrix))
    else:
        frames = _frames(given, codebook.codewords.shape[1] if codebook else "D")
        if codebook is None:
            codebook = fit_codebook(frames, recipe.codewords, metric=recipe.metric, seed=seed)
        size = len(codebook.codewords)
        matrix = codebook.distances if distances is None else checked_distances(distances, size)
        per_frame = min(size, recipe.per_frame or max(1, round(size / _CODEWORDS_A_LABEL)))
        encoded = [codebook.soft_encode(x, per_frame, recipe.fuzziness) for x in frames]

    start = left_to_right(_states(encoded, recipe), np.ones(len(matrix)), recipe.emit)
    classes: dict[Label, list[SoftSymbols]] = {}
    for name, sequence in zip(names, encoded, strict=True):
        classes.setdefault(name, []).append(sequence)
    tuned = recipe.strength is None and recipe.smoothing != "none"
    trials = [fold for own in classes.values() if tuned for fold in folds(start, own, recipe)]
    smoother, strength = _smoothers.select_smoother(recipe, matrix, trials)
    estimates = (estimate(start, own, recipe) for own in classes.values())
    return Classifier(
        list(classes),
        [DiscreteHMM._of(each.emitting(smoother(each)), start.rows) for each in estimates],
        codebook,
        per_frame=per_frame,
        fuzziness=recipe.fuzziness,
        strength=strength,
    )


def _frames(sequences: Sequence[Symbols], dims: int | str) -> list[Matrix]:
    frames = []
    for number, sequence in enumerate(sequences):
        with naming(f"sequence {number}"):
            frames.append(as_frames(sequence, dims))
        dims = frames[0].shape[1]
    return frames


def _states(sequences: Sequence[SoftSymbols], recipe: Recipe) -> int:
    lengths = [len(sequence.symbols) for sequence in sequences]
    typical = int(np.median(lengths)) // _FRAMES_A_STATE
    states = recipe.states or max(1, min(typical, min(lengths), _MOST_STATES))
    if min(lengths) < (least := states - (recipe.emit != "states")):
        raise InputError(
            f"sequence {np.argmin(lengths)} has {min(lengths)} frames, and {states} states "
            f"need at least {least}: use fewer states, or leave it out"
        )
    return states
