"""Aligning a stretch of audio that is short enough to search at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.special import expit

from robustjit import kernels
from robustjit._core import Indices, Mask
from robustjit._core.audio import Audio
from robustjit.asr._alignment.boundaries import edges, expected_starts
from robustjit.asr._alignment.graph import OMISSION, SOUND, UNREADABLE, Graph, text_graph
from robustjit.asr._alignment.results import AlignedPhone, AlignedWord
from robustjit.asr._alignment.scoring import Ratios, Scorer
from robustjit.asr._alignment.text import Token
from robustjit.asr._model.hmms import topology
from robustjit.asr._model.transcript_graph import PAUSE

_LONG_GAP = 1.5  # seconds with no word, whose sound may have misled the compensation
_GOOD_FIT = 2.5  # nats of evidence in each frame of speech
_LONGEST_PHONE = 2.0  # seconds
_EVEN_ODDS, _SLOPE = -0.5, 1.5  # of a confidence, against the evidence in each frame


class Segment(NamedTuple):
    """A stretch of the path: a unit of the word `token`, or something else of a `kind` before it.

    `evidence` is its log-likelihood ratio against any speech at all.
    """

    kind: int
    token: int
    start: float
    end: float
    frames: int
    evidence: float

    @property
    def is_phone(self) -> bool:
        return self.kind not in (PAUSE, SOUND, OMISSION)


def best_path(
    scorer: Scorer,
    audio: Audio,
    start: float,
    tokens: Sequence[Token],
    first: int,
    *,
    is_whole: bool,
) -> list[Segment]:
    """`audio` begins at `start` seconds, and `tokens` with the text's word number `first`."""
    graph = text_graph(topology(scorer.hmms), tokens, is_whole=is_whole)
    scores = Ratios(scorer, audio, graph.emitters)
    path = _searched(graph, scores, scorer.acoustics.hop)

    ratios, columns = scores.ratios, scores.columns
    entered = _firsts(path)
    hmms = graph.hmms[path[entered]]
    begins = _firsts(hmms)
    kinds, chain = graph.kinds[hmms[begins]], ratios.take(columns[path[entered]], axis=1)
    seconds = len(audio.samples) / audio.sample_rate
    times = start + edges(expected_starts(chain)[begins], kinds == PAUSE, scorer.acoustics, seconds)
    evidence = np.add.reduceat(scores.along(path), entered[begins])
    frames, places = np.diff(entered[begins], append=len(path)), first + graph.tokens[hmms[begins]]
    fields = (x.tolist() for x in (kinds, places, times[:-1], times[1:], frames, evidence))
    return [Segment(*row) for row in zip(*fields, strict=True)]


def _viterbi(graph: Graph, scores: Ratios) -> Indices:
    arcs = graph.sources, graph.targets, graph.log_probs
    log_obs = scores.ratios.take(scores.columns, axis=1)
    return kernels.sparse_viterbi(graph.log_init, *arcs, log_obs, graph.log_final)[0]


def _searched(graph: Graph, scores: Ratios, hop: float) -> Indices:
    """The state in each frame."""

    def is_held(path: Indices) -> Mask:
        is_phone = graph.kinds[graph.hmms[path]] >= 0
        return is_phone & (_run_lengths(graph.hmms[path]) * hop > _LONGEST_PHONE)

    def has_long_gap(path: Indices) -> bool:
        is_gap = graph.kinds[graph.hmms[path]] < 0
        return bool((is_gap * _run_lengths(is_gap)).max() * hop > _LONG_GAP or is_held(path).any())

    def fits(path: Indices) -> bool:
        kinds = graph.kinds[graph.hmms[path]]
        spoken = scores.along(path)[kinds >= 0]
        return OMISSION not in kinds and spoken.sum() > _GOOD_FIT * len(spoken)

    path = _viterbi(graph, scores)
    if not fits(path) and scores.try_again():
        path = _viterbi(graph, scores)
    if has_long_gap(path) and scores.follow_changes():
        path = _viterbi(graph, scores)
    if (held := is_held(path)).any():  # a steady sound that is like some phone
        scores.rule_out_words(minimum_filter1d(held, round(_LONGEST_PHONE / 2 / hop)))
        path = _viterbi(graph, scores)
    return path


def _firsts(values: Indices | Mask) -> Indices:
    """Where each run of equal values begins."""
    return np.concatenate([[True], values[1:] != values[:-1]]).nonzero()[0]


def _run_lengths(values: Indices | Mask) -> Indices:
    """For each value, how many there are in the run of equal ones that it is in."""
    firsts = _firsts(values)
    lengths: Indices = np.concatenate([firsts[1:], [len(values)]]) - firsts
    return lengths.repeat(lengths)


def aligned_words(
    path: Sequence[Segment], tokens: Sequence[Token], units: Sequence[str]
) -> tuple[AlignedWord, ...]:
    """A word that the path leaves out is put at the end of the word before."""
    phones: list[list[Segment]] = [[] for _ in tokens]
    for segment in path:
        if segment.is_phone:
            phones[segment.token].append(segment)
    words, end = [], 0.0
    for token, own in zip(tokens, phones, strict=True):
        start, end = (own[0].start, own[-1].end) if own else (end, end)
        known = [x for x in own if x.kind != UNREADABLE]
        parts = tuple(AlignedPhone(units[x.kind], x.start, x.end, _confidence([x])) for x in known)
        words.append(AlignedWord(token.text, start, end, _confidence(known), bool(own), parts))
    return tuple(words)


def _confidence(segments: Sequence[Segment]) -> float:
    if not segments:
        return 0.0
    mean = sum(x.evidence for x in segments) / sum(x.frames for x in segments)
    return float(expit(_SLOPE * (mean - _EVEN_ODDS)))
