"""The data, over bands of colour for its states."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import InputError
from robustjit._core.figures import new_figure
from robustjit.hmm._baum_welch import require_model
from robustjit.hmm._model import Model, features
from robustjit.hmm._sequences import Data, Missing, Sequences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FEATURES = 6


def plot_states(
    model: Model[Any],
    frames: Sequences,
    lengths: ArrayLike | None = None,
    *,
    missing: Missing = "masked",
    times: ArrayLike | None = None,
) -> "Figure":
    """The first six features over their Viterbi states, and below them the states' probabilities.

    `times` (T,) may be numbers or dates, in order. It needs matplotlib.
    """
    require_model("model", model)
    data = Data.checked(frames, lengths, missing, features(model.emission), "frames")
    values, lengths, shown = data.frames(), np.diff(data.offsets), min(data.dims, _MOST_FEATURES)
    x = np.arange(len(data)) if times is None else np.asarray(times)
    if x.shape != (len(data),):
        raise InputError(f"times must have shape ({len(data)},), got {x.shape}")
    figure, n = new_figure(10, 1.5 + 1.6 * shown), len(model.log_init)
    from matplotlib import colormaps

    colours = colormaps["tab10"](range(n)) if n <= 10 else colormaps["turbo"](np.linspace(0, 1, n))
    *panels, below = figure.subplots(shown + 1, sharex=True, height_ratios=[2] * shown + [1])
    probs, states = model.posteriors(values, lengths).state_probs, model.viterbi(values, lengths)[0]
    below.stackplot(x, probs.T, colors=colours, labels=[f"state {j}" for j in range(n)], step="mid")
    below.set(ylim=(0, 1), ylabel="probability", xlabel="frame" if times is None else "")
    places = np.asarray(below.convert_xunits(x), np.float64)
    edges = np.concatenate([places[:1], (places[1:] + places[:-1]) / 2, places[-1:]])
    starts = np.flatnonzero(np.diff(states, prepend=-1))
    bands = np.column_stack([edges[starts], np.diff(edges[[*starts, len(states)]])])
    names = getattr(frames, "columns", [f"feature {d}" for d in range(shown)])
    for panel, name, column in zip(panels, names, np.asarray(values).T, strict=False):
        style = {"facecolors": colours[states[starts]], "alpha": 0.3}
        panel.broken_barh(bands, (0, 1), transform=panel.get_xaxis_transform(), **style)
        panel.plot(x, column, color="black", linewidth=0.7)
        panel.vlines(edges[data.offsets[1:-1]], 0, 1, "gray", transform=panel.get_xaxis_transform())
        panel.set_ylabel(str(name), parse_math=False)
        panel.margins(x=0)
    below.margins(x=0)
    figure.legend(loc="outside upper center", ncols=min(n, 8))
    return figure
