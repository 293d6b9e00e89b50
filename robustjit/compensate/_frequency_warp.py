"""Stretching a model's frequency axis, as another vocal tract does."""

import numpy as np

from robustjit._core import Floats, Matrix, Vector
from robustjit.frontend import FrontEnd
from robustjit.frontend._front_end import spectral_dimensions

WARP_TERMS = 3


def warp_directions(front_end: FrontEnd, terms: int) -> Floats:
    """W (terms, C, C): reading a spectrum at u + a sin(k pi u) / k adds about a W[k - 1] c to its
    cepstrum c. The bands lie between u = 0 and 1.
    """
    places = (np.arange(front_end.bands)[:, None] + 0.5) / front_end.bands
    turns, k = np.pi * np.arange(front_end.coefficients), np.arange(1, 1 + terms)[:, None, None]
    amplitudes = front_end.to_spectrum[0] / np.cos(turns * places[0])
    slopes = -turns * amplitudes * np.sin(turns * places)
    directions: Floats = front_end.to_cepstrum @ (np.sin(k * np.pi * places) / k * slopes)
    return directions


def warp_slopes(front_end: FrontEnd, means: Matrix, centre: Vector, terms: int) -> Floats:
    """How `means` (G, D) move with each term (terms, G, D). Their `centre` is the channel's."""
    width, slopes = spectral_dimensions(front_end), np.zeros((terms, *means.shape))
    for slope, direction in zip(slopes, warp_directions(front_end, terms), strict=True):
        blocks = np.kron(np.eye(1 + front_end.deltas), direction)
        slope[:, :width] = (means[:, :width] - centre) @ blocks.T
    return slopes
