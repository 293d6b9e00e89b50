"""The words of an utterance that is still being spoken.

Compensation needs a stretch of speech, so each update compensates the last few seconds afresh. The
search takes only the new frames from that, and so an update costs the same however long the speech.
"""

from typing import NamedTuple

from robustjit._core.audio import Audio
from robustjit.acoustics._choice import mixtures_in
from robustjit.adapt import Adaptation
from robustjit.asr._decoding import beam
from robustjit.asr._decoding.lattice import so_far
from robustjit.asr._decoding.results import Transcript
from robustjit.asr._recognition.pipeline import Pipeline
from robustjit.asr._streaming.endpointing import Segment

_CONTEXT = 2.0  # seconds that are compensated with the new frames
_UNSETTLED = 0.12  # seconds: the most that the words wait for the acoustics' context


class Partial(NamedTuple):
    start: float  # of the utterance, in the stream
    beam: beam.Beam
    found: Transcript


def updated(
    old: Partial | None,
    steps: Pipeline,
    segment: Segment,
    rate: int,
    noise: Audio | None,
    adaptation: Adaptation | None,
) -> Partial | None:
    """`segment` is all of the utterance that has been heard."""
    search, acoustics = steps.search, steps.acoustics
    old = old if old and old.start == segment.start else None
    state = old.beam if old else beam.start(search.network.tables)
    hop, window = acoustics.hop, acoustics.hop + 2 * acoustics.offset
    first = max(0, state.frame - round(_CONTEXT / hop))
    if len(samples := segment.samples[round(first * hop * rate) :]) < 2 * window * rate:
        return old
    if first and noise is None and (mixtures := mixtures_in(acoustics)):
        noise = Audio(segment.samples[: round((mixtures.lead_in + window) * rate)], rate)
    scores = steps.scores(samples, rate, noise, adaptation)
    settled = scores.frames - round(min(acoustics.context, _UNSETTLED) / hop)
    state = search.advance(state, scores, range(state.frame - first, settled))
    if not len(state.tokens):
        return old
    found = search.transcript(so_far(search.network, state))
    return Partial(segment.start, state, found._replace(times=found.times + segment.start))
