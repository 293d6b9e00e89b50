"""The thesis's scatter plot of the right model's score against the best wrong one's."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from robustjit._core import InputError, naming, some
from robustjit._core.figures import new_figure
from robustjit.discrete._classifier import Classifier, Label, checked_labels
from robustjit.discrete._symbols import SoftSymbols, Symbols, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_margins(
    classifier: Classifier, sequences: Iterable[Symbols], labels: Iterable[Label]
) -> "Figure":
    """A point for each sequence, above the diagonal if it is recognised. It needs matplotlib.

    Too much smoothing draws all points to the diagonal. Too little makes scores impossible, and
    those are drawn at the edge.
    """
    figure, given = new_figure(6, 6), listed(sequences)
    names = checked_labels(labels, len(given), "sequences")
    if unknown := [repr(name) for name in dict.fromkeys(names) if name not in classifier.labels]:
        raise InputError(f"the classifier has no label {some(unknown)}")
    points = np.empty((len(given), 2))
    for number, (sequence, name) in enumerate(zip(given, names, strict=True)):
        with naming(f"sequence {number}"):
            scores = classifier.classify(sequence).log_likelihoods
        symbols = sequence.symbols if isinstance(sequence, SoftSymbols) else sequence
        frames, own = len(np.asarray(symbols)), classifier.labels.index(name)
        points[number] = np.delete(scores, own).max(initial=-np.inf) / frames, scores[own] / frames

    finite = points[points > -np.inf]
    low, high = (finite.min(), finite.max()) if len(finite) else (-1.0, 0.0)
    gap, axes = 0.05 * (high - low) or 0.05, figure.subplots()
    wrong, right = points.T
    for shown, name, colour, marker in (
        (right > wrong, "right", "tab:blue", "o"),
        (right < wrong, "wrong", "tab:red", "x"),
        (right == wrong, "unrecognisable", "tab:gray", "s"),
    ):
        x, y = np.maximum(points[shown], low - gap).T
        axes.scatter(x, y, 14, colour, marker=marker, alpha=0.7, label=f"{name}: {len(x)}")
    axes.axline((low, low), slope=1, color="black", linewidth=0.8)
    limits = low - 2 * gap, high + gap
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    axes.set(xlabel="best wrong model (nats a frame)", ylabel="right model (nats a frame)")
    axes.legend(loc="lower right")
    return figure
