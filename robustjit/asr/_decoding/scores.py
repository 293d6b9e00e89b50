"""From features and mixtures to the score of each state in each frame."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robustjit._core import Indices, InputError, Mask, Matrix, check
from robustjit.adapt import Adaptation, Decoding
from robustjit.asr._model.model import Model, topology
from robustjit.compensate import Compensated
from robustjit.compensate._acoustic_model import SILENCE, AcousticModel
from robustjit.compensate._method import Heard, findings
from robustjit.compensate._pauses import widened
from robustjit.compensate._tdnn import Opinion
from robustjit.hmm import GaussianMixtures
from robustjit.hmm._mixtures import search_scores

_IN_A_PAUSE = 30.0  # nats by which every state of speech loses there


@dataclass(frozen=True, eq=False)
class StateScores:
    """Worked out only for the frames and states that the search asks for."""

    unadapted: GaussianMixtures
    adapted: GaussianMixtures
    features: Matrix
    silent: Mask  # silence fits these as well as any state does
    gated: Mask  # and these as well as any that the search has
    pauses: Mask  # and these better, so that no speech is scored
    heard: Heard | None
    opinion: Opinion | None
    known: Matrix | None = None  # all the scores, once they have been worked out

    def __len__(self) -> int:
        return len(self.features)

    def of(self, frames: slice, states: Indices, /) -> Matrix:
        if self.known is not None:
            return self.known[frames].take(states, axis=1)
        rows = np.arange(*frames.indices(len(self)))
        silent, pauses = self.silent[frames], self.pauses[frames]
        if pauses.any():
            log_obs: Matrix = np.empty((len(rows), len(states)))
            quiet = self._of(rows[pauses], np.array(SILENCE)).max(axis=1, keepdims=True)
            log_obs[pauses] = quiet - _IN_A_PAUSE * (states >= len(SILENCE))
            if not pauses.all():
                log_obs[~pauses] = self._of(rows[~pauses], states)
        else:
            log_obs = self._of(rows, states)
        if (gated := self.gated[frames]).any():
            log_obs[np.ix_(gated, states < len(SILENCE))] = log_obs[gated].max(axis=1)[:, None]
        # The model may never have heard such silence, nor the slopes at its edges.
        if (silent := silent & ~pauses).any():
            best = self._of(rows[silent], np.arange(len(self.adapted.means))).max(1, keepdims=True)
            log_obs[np.ix_(silent, states < len(SILENCE))] = best
        return log_obs

    def _of(self, rows: Indices, states: Indices) -> Matrix:
        frames, states = check.read_only(self.features[rows]), check.read_only(states.view())
        log_obs = search_scores(self.adapted, frames, states)
        if self.opinion:
            self.opinion.add_to(log_obs, rows, np.where(states < len(SILENCE), 0, states))
        return log_obs

    def matrix(self) -> Matrix:
        """All of them (T, N)."""
        if self.known is not None:
            return self.known
        check.cells("the scores", len(self), states := len(self.adapted.means))
        return self.of(slice(None), check.read_only(np.arange(states)))

    def in_full(self) -> Self:
        return replace(self, known=self.matrix())

    def then(self, later: Self) -> Self:
        """Followed by frames in another noise. No adaptation can learn from the result."""
        heard = None
        if self.heard or later.heard:
            first, second = (each.heard or Heard.unknown(len(each)) for each in (self, later))
            frames = (np.append(*pair) for pair in zip(first[:-1], second[:-1], strict=True))
            heard = Heard._make([*frames, max(first.evidence, second.evidence)])
        return replace(
            self,
            features=np.vstack([self.features, later.features]),
            silent=np.append(self.silent, later.silent),
            gated=np.append(self.gated, later.gated),
            pauses=np.append(self.pauses, later.pauses),
            heard=heard,
            known=np.vstack([self.matrix(), later.matrix()]),
        )

    def along(self, states: Indices, log_obs: Matrix, model: Model) -> Decoding:
        """What an adaptation learns from the path `states` (T,): the frames that hold sound."""
        sound = ~(self.silent | self.gated | self.pauses)
        frames = self.features[sound], log_obs[sound], states[sound]
        layout = topology(model).owners, model.acoustic.front_end.coefficients
        return Decoding(self.unadapted, self.adapted, *frames, *layout)


def state_scores(
    clean: AcousticModel, compensated: Compensated, silent: Mask, adaptation: Adaptation | None
) -> StateScores:
    if adaptation is not None:
        require_adaptation(adaptation)
    mixtures = compensated.model.mixtures
    adapted = mixtures if adaptation is None else adaptation.apply(mixtures)
    features = check.numbers("frames", compensated.features, ("T", adapted.means.shape[2]))
    states = len(clean.mixtures.weights)
    if (len(features), len(adapted.means)) != (len(silent), states):
        raise InputError(
            f"the compensation method turned {len(silent)} frames and "
            f"{states} states into {len(features)} and {len(adapted.means)}"
        )
    heard, opinion = findings(compensated)
    pauses, gated, *_ = heard or Heard.unknown(len(silent))
    silent, gated = (widened(x, 2 * clean.front_end.deltas) for x in (silent, gated))
    return StateScores(mixtures, adapted, features, silent, gated, pauses, heard, opinion)


def require_adaptation(given: object) -> None:
    if isinstance(given, type) or not hasattr(given, "apply"):
        raise InputError(f"an adaptation is a value such as adapt.Map(), got {given!r}")
