"""A trained network, as a model carries it."""

from dataclasses import dataclass

import numpy as np

from robustjit._core import Indices, InputError, Singles, check
from robustjit._neural.inputs import INPUTS
from robustjit._neural.layers import Reach, Tape, Weights, forward

_LARGEST = 1e3  # of any weight


@dataclass(frozen=True, eq=False)
class Tdnn:
    """It has an output for each of a model's states, and perhaps two for each tied biphone.

    The first are log posteriors but for a constant, and output 0 stands for all of silence.
    With S symbols, 0 for silence and 1 + u for the model's unit u, `biphones[r, s]` is the biphone
    of s after r, and `biphones[r, S + s]` the same where s starts a word. Biphone 0 is silence.
    """

    weights: Weights
    log_priors: Singles  # (N,)
    reaches: tuple[Reach, ...]  # of each layer
    biphones: Indices | None = None
    stands_alone: bool = False  # by default, its biphones are searched without the mixtures

    def __post_init__(self) -> None:
        reaches = check.indices("reaches", self.reaches, ("L", 2), 1000)
        if not reaches.all():
            raise InputError("a layer must reach at least one step back and one ahead")
        channels, states = check.numbers("last", self.weights.last, ("C", "N")).shape
        count, outputs = len(reaches), np.size(self.weights.biphone_offsets)
        shapes = {
            "first": (3, INPUTS, channels),
            "hidden": (count, 3, channels, channels),
            "biases": (1 + count, channels),
            "last": (channels, states),
            "offsets": (states,),
            "mixing": (count * bool(len(self.weights.mixing)), channels, channels),
            "biphone_last": (channels, outputs // 2 * 2),
            "biphone_offsets": (outputs // 2 * 2,),
            "log_priors": (states,),
        }
        arrays = zip(shapes.items(), [*self.weights, self.log_priors], strict=True)
        *weights, log_priors = (_checked(name, array, shape) for (name, shape), array in arrays)
        biphones = self.biphones
        if biphones is not None:
            shape = len(biphones), 2 * len(biphones)
            biphones = check.indices("biphones", biphones, shape, outputs // 2)
        check.set_frozen_fields(
            self,
            weights=Weights(*weights),
            log_priors=log_priors,
            reaches=tuple(map(tuple, reaches.tolist())),
            biphones=biphones,
            stands_alone=bool(self.stands_alone) and biphones is not None,
        )

    def hidden(self, x: Singles) -> Singles:
        """What the outputs read (steps, C), for the inputs `x`."""
        return forward(self.weights, self.reaches, x, 1.0, Tape.empty(self.weights, len(x), 1))


def _checked(name: str, array: Singles, shape: tuple[int, ...]) -> Singles:
    if np.shape(array) != shape or 0 not in shape:
        check.numbers(name, array, shape, least=-_LARGEST, most=_LARGEST)
    return check.read_only(np.array(array, np.float32))
