"""Scores from our own neural network."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, InputError, Matrix
from robustjit._neural.tdnn import LOOK_AHEAD, STEP
from robustjit.acoustics._narrowband import last_band, levelled_spectra
from robustjit.acoustics._scores import Scores
from robustjit.acoustics._spectra import SpectralAcoustics
from robustjit.frontend._front_end import analysis


@dataclass(frozen=True, eq=False)
class Network(SpectralAcoustics):
    """The network that a model carries. It gives log p(sound | state) - log p(sound | silence)."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model.tdnn is None:
            raise InputError("the model has no neural network")

    @property
    def context(self) -> float:
        """In seconds."""
        return LOOK_AHEAD * STEP * self.hop

    def __call__(self, samples: ArrayLike, sample_rate: int, /) -> Scores:
        front_end, tdnn, highest = self.model.front_end, self.model.tdnn, math.inf
        (power, silent), edge = self._spectra(samples, sample_rate)
        if edge and (band := last_band(front_end, edge)) is not None:
            power, own = levelled_spectra(front_end, power, band), analysis(front_end)
            highest = own.band_centres[band + 1] / own.fft_size * front_end.sample_rate
        assert tdnn
        ratios = tdnn(front_end, power, highest)
        ratios -= ratios[:, :1].copy()
        odds = np.log(np.exp(ratios[:, 1:].clip(-60, 60)).sum(axis=1), dtype=float)
        ratios -= tdnn.log_priors - tdnn.log_priors[0]
        ratios[:, : self.model.silent_states] = 0

        def of(frames: Indices, states: Indices) -> Matrix:
            steps, places = np.unique(frames // STEP, return_inverse=True)
            return ratios[steps].take(states, axis=1).astype(float)[places]

        known = {"speech_odds": odds.repeat(STEP)[: len(power)], "silent": self._blurred(silent)}
        return Scores(len(power), ratios.shape[1], of, **known)
