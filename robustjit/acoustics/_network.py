"""Scores from our own neural network."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from robustjit._core import Indices, InputError, Mask, Matrix, Singles, check
from robustjit._neural.inputs import PEAK_REACH, STEP, band_powers, inputs
from robustjit._neural.tdnn import Tdnn
from robustjit.acoustics._narrowband import last_band, levelled_spectra
from robustjit.acoustics._scores import Scores
from robustjit.acoustics._spectra import SpectralAcoustics
from robustjit.frontend._front_end import analysis

BIPHONE_SCALE = 22.0  # spreads the biphones' outputs as widely as the search's defaults expect


@dataclass(frozen=True, eq=False)
class Network(SpectralAcoustics):
    """The network that a model carries. It gives log p(sound | state) - log p(sound | silence).

    It weighs each sound against the loudest within 3 s before it, and `look_ahead` seconds after.
    """

    _: KW_ONLY
    look_ahead: float = 3.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check.real("look_ahead", self.look_ahead, 0.0, math.inf)
        if self.model.tdnn is None:
            raise InputError("the model has no neural network: asr.train_network gives it one")

    @property
    def context(self) -> float:
        """`look_ahead` and the layers' own. Later audio changes no score beyond rounding."""
        steps = 3 + self._ahead + sum(ahead for _, ahead in self._tdnn.reaches)
        return steps * self._step

    def __call__(self, samples: ArrayLike, sample_rate: int, /) -> Scores:
        tdnn, (hidden, silent) = self._tdnn, self._hidden(samples, sample_rate)
        ratios = hidden @ tdnn.weights.last + tdnn.weights.offsets
        ratios -= ratios[:, :1].copy()
        odds = np.log(np.exp(ratios[:, 1:].clip(-60, 60)).sum(axis=1), dtype=float)
        ratios -= tdnn.log_priors - tdnn.log_priors[0]
        ratios[:, : self.model.silent_states] = 0

        def of(frames: Indices, states: Indices) -> Matrix:
            steps, places = np.unique(frames // STEP, return_inverse=True)
            return ratios[steps].take(states, axis=1).astype(float)[places]

        odds = odds.repeat(STEP)[: len(silent)]
        return Scores(
            len(odds), ratios.shape[1], of, speech_odds=odds, silent=self._blurred(silent)
        )

    @property
    def _tdnn(self) -> Tdnn:
        assert self.model.tdnn
        return self.model.tdnn

    @property
    def _step(self) -> float:
        return STEP * analysis(self.model.front_end).framing.timing[0]

    @property
    def _ahead(self) -> int:
        return round(min(self.look_ahead / self._step, PEAK_REACH))

    def _hidden(self, samples: ArrayLike, sample_rate: int) -> tuple[Singles, Mask]:
        """What the outputs read in each step, and the frames of digital silence."""
        front_end, highest = self.model.front_end, math.inf
        (power, silent), edge = self._spectra(samples, sample_rate)
        if edge and (band := last_band(front_end, edge)) is not None:
            power, own = levelled_spectra(front_end, power, band), analysis(front_end)
            highest = own.band_centres[band + 1] / own.fft_size * front_end.sample_rate
        x = inputs(band_powers(front_end, power, highest), self._ahead)
        return self._tdnn.hidden(x), silent


@dataclass(frozen=True, eq=False)
class BiphoneNetwork(Network):
    """The same network's other outputs, a frame for each of its steps.

    Of B biphones, state b is going on with biphone b, and state B + b is its onset.
    """

    @property
    def hop(self) -> float:
        return self._step

    def __call__(self, samples: ArrayLike, sample_rate: int, /) -> Scores:
        weights, (hidden, _) = self._tdnn.weights, self._hidden(samples, sample_rate)
        outputs = hidden @ weights.biphone_last
        outputs += weights.biphone_offsets

        def of(frames: Indices, states: Indices) -> Matrix:
            own = outputs[frames].take(states, axis=1)
            return np.asarray(np.multiply(own, BIPHONE_SCALE, dtype=float))

        return Scores(len(outputs), outputs.shape[1], of)
