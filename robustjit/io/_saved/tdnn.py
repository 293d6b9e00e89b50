"""A saved model's neural network."""

from typing import Any

import numpy as np

from robustjit._neural.layers import Weights
from robustjit._neural.tdnn import Tdnn
from robustjit.io._saved import archive

_FIRST_REACHES = [(steps, steps) for steps in (1, 1, 2, 2, 3, 3, 1)]  # of every version 4 network


def describe_tdnn(tdnn: Tdnn) -> tuple[dict[str, object], archive.Arrays]:
    named = tdnn.weights._asdict() | {"log_priors": tdnn.log_priors}
    arrays = {f"tdnn.{name}{archive.float_suffix(x) or '.f32'}": x for name, x in named.items()}
    description = {
        "arrays": [(name, x.shape) for name, x in arrays.items()],
        "reaches": tdnn.reaches,
        "biphones": None if tdnn.biphones is None else tdnn.biphones.tolist(),
        "stands_alone": tdnn.stands_alone,
    }
    return description, arrays


def read_tdnn(description: Any, array: archive.Reader) -> Tdnn:
    if is_first := isinstance(description, list):
        description = {"arrays": description, "reaches": _FIRST_REACHES}
    *weights, log_priors = (array(name).reshape(shape) for name, shape in description["arrays"])
    if is_first:
        channels = len(weights[3])
        weights += map(np.zeros, [(0, channels, channels), (channels, 0), (0,)])
    settings = {name: value for name, value in description.items() if name != "arrays"}
    return Tdnn(Weights(*weights), log_priors, **settings)
