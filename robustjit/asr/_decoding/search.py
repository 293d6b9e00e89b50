"""From the scores of states to words, knowing nothing of where the scores come from."""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple, Protocol, Self

import numpy as np

from robustjit import kernels
from robustjit._core import Indices, Matrix, check
from robustjit.acoustics._scores import Scores
from robustjit.asr._decoding import beam as beams
from robustjit.asr._decoding.lattice import Lattice, WordPath, finished
from robustjit.asr._decoding.network import SearchNetwork, search_network
from robustjit.asr._decoding.results import Hypothesis, Transcript
from robustjit.asr._language.automaton import one_sentence
from robustjit.asr._language.grammar import automaton, tags
from robustjit.asr._language.lexicon import spelled
from robustjit.asr._language.words import Words, spoken
from robustjit.asr._model.decision_tree import EDGE
from robustjit.asr._model.hmms import Hmms, topology
from robustjit.hmm import ImpossibleSequenceError
from robustjit.kernels._search.network import Settings

BEAM, MAX_ACTIVE, LM_WEIGHT, FILLER_PENALTY = 200.0, 6000, 11.0, 40.0
MAX_HYPOTHESES = 1000

_BLOCK = 1024  # frames that are scored and searched at once, and share their look-ahead
_CROWD = 500.0  # HMMs. With fewer alive, a narrow beam for words would save little.
_WORD_BEAM, _LATTICE_BEAM = 0.55, 0.75  # of the beam
_POSTERIOR_SCALE = 0.8  # over the grammar's weight: frames are not independent, as scores assume
_STATES_A_PHONE = 10  # of `max_active`, that a phone of one state counts as, being far costlier
_RETRIES = 4, 16, 64  # times the cap, with no beam, if pruning drops every path to the end


class Options(Protocol):
    """The fields that `Decoder` and `Recognizer` share."""

    @property
    def beam(self) -> float: ...
    @property
    def max_active(self) -> int: ...
    @property
    def lm_weight(self) -> float: ...
    @property
    def word_penalty(self) -> float: ...
    @property
    def fillers(self) -> Words: ...
    @property
    def filler_penalty(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Search:
    hmms: Hmms
    hop: float  # seconds from one frame to the next
    offset: float  # and to the first
    network: SearchNetwork
    settings: Settings
    fillers: tuple[str, ...]
    onsets: int = 0  # if not 0, the entry into state s has the score of state `onsets` + s

    @classmethod
    def prepare(cls, hmms: Hmms, hop: float, offset: float, options: Options) -> Self:
        beam = check.real("beam", options.beam, 1.0, math.inf)
        cap = float(check.integer("max_active", options.max_active, 1))
        priors = hmms.priors
        weight = priors.lm_scale * check.real("lm_weight", options.lm_weight, 0.0, 1e6)
        word, pause = -weight * math.log(priors.word), -weight * math.log(priors.pause)
        settings = Settings(
            weight,
            word + check.real("word_penalty", options.word_penalty, -1e6, 1e6),
            pause,
            pause + check.real("filler_penalty", options.filler_penalty, 0.0, 1e6),
            beam,
            _WORD_BEAM * beam,
            _CROWD,
            cap if beam < math.inf else math.inf,
            0.0,
        )
        fillers = spoken(options.fillers)
        network = search_network(hmms, automaton(hmms.grammar), fillers)
        return cls(hmms, hop, offset, network, settings, fillers)

    def with_onsets(self) -> Self:
        """For states that are whole phones. Such a phone may be left in any frame."""
        settings = self.settings._replace(max_active=self.settings.max_active / _STATES_A_PHONE)
        return replace(self, onsets=len(self.hmms.stay), settings=settings)

    @property
    def columns(self) -> Indices:
        """The states whose scores it reads."""
        own = self.network.states
        return np.append(own, self.onsets + own) if self.onsets else own

    def forced(self, words: Words, frames: int) -> Self:
        """The search for just `words`, which must fit into `frames`."""
        lexicon = self.hmms.lexicon
        words = spelled(lexicon, spoken(words))
        topology(self.hmms).require_frames((lexicon.pronunciations[w] for w in words), frames)
        # The tree needs some word, even if no arc reads it.
        sentence = one_sentence(words, words or [next(iter(lexicon.pronunciations))])
        network = search_network(self.hmms, sentence, self.fillers)
        # Only the cap prunes, since a path that waits out other sound falls far behind.
        settings = self.settings._replace(word_penalty=0.0, beam=math.inf, word_beam=math.inf)
        return replace(self, network=network, settings=settings)

    def advance(
        self, beam: beams.Beam, scores: Scores, frames: range, settings: Settings | None = None
    ) -> beams.Beam:
        for first in frames[::_BLOCK]:
            log_obs = scores.of(np.arange(first, min(first + _BLOCK, frames.stop)), self.columns)
            beam = beams.advance(self.network.tables, settings or self.settings, beam, log_obs)
        return beam

    def __call__(self, scores: Scores, *, alternatives: bool = False) -> Lattice:
        """The best path and, if asked, the `alternatives` that came close to it."""
        usual = self.settings._replace(
            lattice_beam=_LATTICE_BEAM * self.settings.beam if alternatives else 0.0
        )
        wide = usual._replace(beam=math.inf, word_beam=math.inf)
        retries = [
            wide._replace(max_active=times * max(wide.max_active, MAX_ACTIVE)) for times in _RETRIES
        ]
        for settings in usual, *(retries if usual.max_active < math.inf else ()):
            beam = self.advance(
                beams.start(self.network.tables), scores, range(scores.frames), settings
            )
            if lattice := finished(self.network, beam, usual.lattice_beam):
                return lattice
        if not len(beam.tokens) or beam.tokens["peak"].max() == -math.inf:
            raise ImpossibleSequenceError("the scores allow no path: in some frame, all have -inf")
        raise ImpossibleSequenceError(
            f"the audio is too short for anything the grammar allows: {scores.frames} frames"
        )

    def is_under_way(self, scores: Scores) -> bool:
        """Whether the best path, if it need not end here, is in the middle of a sentence."""
        tokens = self.advance(beams.start(self.network.tables), scores, range(scores.frames)).tokens
        return len(tokens) > 0 and bool(tokens["final"][tokens["peak"].argmax()] == -math.inf)

    def transcript(self, path: WordPath) -> Transcript:
        spans = _spoken(self.network, path)
        times = self.offset + self.hop * spans.frames
        return Transcript(
            tuple(self.network.lexicon.words[w] for w in spans.words), times, path.score
        )

    def hypotheses(self, lattice: Lattice, count: int) -> list[Hypothesis]:
        spans = lattice.spans(_POSTERIOR_SCALE / max(self.settings.lm_weight, 1.0))
        found = []
        for path in islice(lattice.paths(), count):
            words, times, score = self.transcript(path)
            own = zip(*_spoken(self.network, path), strict=True)
            confidences = np.array([spans.confidence(word, *frames) for word, frames in own])
            found.append(
                Hypothesis(words, times, score, confidences, tags(self.hmms.grammar, words))
            )
        return found

    def states(self, path: WordPath, log_obs: Matrix) -> Indices:
        """The model's state (T,) in each frame."""
        layout, network = topology(self.hmms), self.network
        phones = [[EDGE], *(network.phones(x) if x > 0 else [EDGE] for x in path.leaves), [EDGE]]
        chains = [
            layout.states(own, before[-1], after[0]) if leaf > 0 else network.pauses[-1 - leaf]
            for leaf, before, own, after in zip(
                path.leaves, phones, phones[1:], phones[2:], strict=False
            )
        ]
        emitters, offsets = np.concatenate(chains), np.cumsum([0, *map(len, chains)])
        walk = emitters, offsets, np.arange(len(chains)), path.ends
        return np.asarray(
            emitters[kernels.align_chains(log_obs, layout.log_stay, layout.log_leave, *walk)]
        )


def checked_count(count: int) -> int:
    return check.integer("the number of hypotheses", count, 1, MAX_HYPOTHESES)


class _Spoken(NamedTuple):
    words: Indices
    frames: Indices  # (words, 2): the first, and the one after the last


def _spoken(network: SearchNetwork, path: WordPath) -> _Spoken:
    words, edges = network.words(path.leaves), np.append(0, path.ends)
    kept = np.flatnonzero(words >= 0)
    return _Spoken(words[kept], np.column_stack([edges[kept], edges[kept + 1]]))
