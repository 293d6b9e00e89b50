"""The words of an utterance that is still being spoken.

Compensation needs a stretch of speech, so each update compensates the last few seconds afresh. The
search takes only the new frames from that, and so an update costs the same however long the speech.
"""

from typing import NamedTuple

from robustjit._core.audio import Audio
from robustjit.adapt import Adaptation
from robustjit.asr._decoding import beam
from robustjit.asr._decoding.lattice import so_far
from robustjit.asr._decoding.pipeline import Pipeline
from robustjit.asr._decoding.results import Transcript
from robustjit.asr._streaming.endpointing import Segment
from robustjit.frontend._front_end import analysis

_CONTEXT = 2.0  # seconds that are compensated with the new frames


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
    search, front_end = steps.search, steps.model.acoustic.front_end
    old = old if old and old.start == segment.start else None
    state = old.beam if old else beam.start(search.network.tables)
    hop = analysis(front_end).framing.hop_samples * rate / front_end.sample_rate
    first = max(0, state.frame - round(_CONTEXT / front_end.hop))
    if len(samples := segment.samples[round(first * hop) :]) < 2 * front_end.window * rate:
        return old
    if first and noise is None:
        lead_in = round(steps.compensation.lead_in * hop + front_end.window * rate)
        noise = Audio(segment.samples[:lead_in], rate)
    scores = steps.scores(samples, rate, noise, adaptation)
    unsettled = 2 * front_end.deltas  # frames whose slopes will change with the next audio
    state = search.advance(state, scores, range(state.frame - first, len(scores) - unsettled))
    if not len(state.tokens):
        return old
    found = search.transcript(so_far(search.network, state))
    return Partial(segment.start, state, found._replace(times=found.times + segment.start))
