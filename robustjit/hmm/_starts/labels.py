"""Parameters from labelled frames, whether the labels are the user's or guessed."""

from typing import Any, NamedTuple

import numpy as np

from robustjit._core import Floats, Indices, InputError, check, some
from robustjit.hmm._em import Counts, Parameters, m_step
from robustjit.hmm._emissions import protocol
from robustjit.hmm._emissions.protocol import Emission, Kind
from robustjit.hmm._emissions.steps import log
from robustjit.hmm._model import Model
from robustjit.hmm._restraints import Restraints, changed
from robustjit.hmm._sequences import Data, Sequences
from robustjit.hmm._starts.family import Family, Gaussians, regrouped
from robustjit.hmm._starts.topology import renumbered
from robustjit.hmm._starts.views import Views, transitions

_FAR = 1e6  # variances
_EVEN = 0.1  # of guessed transitions


def checked_labels(labels: Sequences, data: Data, states: int) -> Indices:
    """Each frame's state (T,), or -1 where it is not known: given as that, masked or NaN."""
    given = Data.checked(labels, None, "nan", 1, name="labels")
    is_cut_alike = len(given.offsets) == 2 or np.array_equal(given.offsets, data.offsets)
    if len(given) != len(data) or not is_cut_alike:
        raise InputError(
            f"labels must be as long as each sequence; got {len(given):,} for {len(data):,} frames"
        )
    values = np.nan_to_num(np.asarray(given.frames())[:, 0], nan=-1.0)
    if (values == -1).all():
        raise InputError("labels gives no frame's state")
    known = check.indices("labels", np.where(values == -1, 0.0, values), ("T",), states)
    return np.where(values == -1, -1, known)


class Starter(NamedTuple):
    """It fills in the `blank` model. Its transitions stay if they were given."""

    family: Family
    blank: Model[Any]
    restraints: Restraints  # of the training to come
    random: np.random.Generator
    learns_chain: bool

    @property
    def is_own(self) -> bool:
        """Whether the emission came with parameters of the user's."""
        return not isinstance(self.family.emission, str)

    def lenient(self) -> Restraints:
        """With a prior, as EM could never undo a zero, and with nothing fixed while it is blank."""
        kept = self.restraints.fixed
        kept = kept if self.is_own else kept & {"init", "trans"}
        return changed(self.restraints, self.restraints.prior or 1.0, kept)

    def for_guessing(self, guesses_trans: bool) -> Restraints:
        """The lenient restraints, if nothing is to be held at a guess."""
        restraints = self.lenient()
        held = self.restraints.fixed - restraints.fixed
        if held := held | (restraints.fixed & {"trans"} if guesses_trans else set()):
            raise InputError(
                f"fixed would hold {some(sorted(held))} at a guess: give a start or labels, "
                "or for trans a matrix as the topology"
            )
        return restraints

    def views(self, data: Data) -> Views:
        return Views(np.asarray(data.frames()), self.blank.emission, self.random)

    def labelled(self, data: Data, labels: Indices, is_start: bool) -> Parameters:
        """A state that no label names takes a cluster of the frames that have none."""
        n, unknown = len(self.blank.log_init), labels < 0
        absent = np.setdiff1d(np.arange(n), labels)
        needs_views = (len(absent) and unknown.any()) or self.family.components > 1
        views = self.views(data) if needs_views else None
        if views and len(absent) and unknown.any():
            labels = labels.copy()
            labels[unknown] = absent[views.parts(unknown, len(absent))]
        restraints = self.lenient()
        if not is_start:
            restraints = changed(restraints, self.restraints.prior, restraints.fixed)
        emission = self._emission(data, labels, views, restraints)
        # A label beyond the states stands for the unknown, and for the gap between two sequences.
        spaced = np.insert(np.where(labels < 0, n, labels), data.offsets[1:-1], n)
        firsts = np.bincount(labels[data.offsets[:-1]] + 1, minlength=n + 1)[1:]
        starts = np.where(self.blank.log_init > -np.inf, firsts + 1e-300, 0.0)  # even, if none
        moves = transitions(spaced, n + 1)[:n, :n] * (self.blank.log_trans > -np.inf)
        given = frozenset({"emission"} if self.learns_chain else {"emission", "trans"})
        restraints = changed(restraints, restraints.prior, given | self.restraints.fixed)
        parameters = Parameters(self.blank.log_init, self.blank.log_trans, emission)
        return m_step(parameters, Counts(np.zeros(0), starts, moves, 0.0), restraints)

    def sliced(self, data: Data) -> Parameters:
        """From equal slices of each sequence, in order."""
        n = len(self.blank.log_init)
        slices = [np.arange(size) * min(n, size) // size for size in np.diff(data.offsets)]
        views = self.views(data) if self.family.components > 1 else None
        emission = self._emission(data, np.concatenate(slices), views, self.for_guessing(False))
        return Parameters(self.blank.log_init, self.blank.log_trans, emission)

    def guessed(
        self, data: Data, labels: Indices, views: Views, restraints: Restraints, doubt: float
    ) -> Parameters:
        """A `doubt` of each frame is shared among all the states."""
        log_init, log_trans = self.blank.log_init, self.blank.log_trans
        moves = transitions(labels, n := len(log_init)) + 1e-3
        if self.learns_chain:
            log_trans = log((1 - _EVEN) * moves / moves.sum(axis=1, keepdims=True) + _EVEN / n)
        else:
            labels = renumbered(moves, log_trans)[labels]
        emission = self._emission(data, labels, views, restraints, doubt)
        return Parameters(log_init, log_trans, emission)

    def _emission(
        self,
        data: Data,
        labels: Indices,
        views: Views | None,
        restraints: Restraints,
        doubt: float = 0.0,
    ) -> Emission:
        """Each Gaussian of a mixture starts from a cluster of its state's frames."""
        blank, n, size = self.blank.emission, len(self.blank.log_init), self.family.components
        if "emission" in restraints.fixed:
            return blank  # type: ignore[no-any-return]
        if size == 1 or views is None:
            return _filled(blank, data, labels, n, restraints, doubt)  # type: ignore[no-any-return]
        own = labels.copy()
        for state in np.unique(labels[labels >= 0]):
            rows = labels == state
            own[rows] = state * size + views.parts(rows, size)
        counts = np.bincount(own[own >= 0], minlength=n * size).reshape(n, size) + 0.1
        singles = regrouped(blank, np.ones((n * size, 1)))
        singles = _filled(singles, data, own, n * size, restraints, 0.0)
        return regrouped(singles, counts / counts.sum(axis=1, keepdims=True))


def _filled(
    emission: Kind,
    data: Data,
    labels: Indices,
    states: int,
    restraints: Restraints,
    doubt: float,
    again: bool = True,
) -> Kind:
    """Fitted to the frames with each label. A frame with the label -1 is left out."""
    sums: Floats | None = None
    stop = 0
    for batch in data.batches(states):
        own, stop = labels[stop : stop + len(batch)], stop + len(batch)
        check.cells("the states' shares", len(own), states)
        probs = np.full((len(own), states), doubt / states)
        probs[np.arange(len(own)), own] += (1 - doubt) * (own >= 0)
        if (more := protocol.statistics(emission, batch.frames(), probs)) is not None:
            sums = more if sums is None else sums + more
    filled = emission if sums is None else protocol.updated(emission, sums, restraints)
    # Gaussians take their sums about their old means, which loses digits if those were far off.
    if not (isinstance(filled, Gaussians) and isinstance(emission, Gaussians)):
        return filled
    is_far = ((filled.means - emission.means) ** 2 > _FAR * filled.variances).any()
    return (
        _filled(filled, data, labels, states, restraints, doubt, False)
        if is_far and again
        else filled
    )
