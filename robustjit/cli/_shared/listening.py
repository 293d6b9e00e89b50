"""Recognising one recording of any length, or standard input as it arrives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from robustjit import asr, io
from robustjit._core import naming
from robustjit.adapt import Adaptation
from robustjit.asr._recognition.recognizer import pipeline
from robustjit.asr._streaming.recordings import is_long, joined, joined_hypotheses, utterances
from robustjit.cli._shared import loading
from robustjit.frontend import Audio
from robustjit.io._audio.samples import standard_input
from robustjit.io._corpora.recording import recording_blocks
from robustjit.io._labels.hypotheses import json_line


@dataclass(frozen=True, slots=True)
class Listener:
    """Each method gives the state after the audio, and the text to print for it."""

    recognizer: asr.Recognizer
    noise: Audio | None
    learning: bool
    supervised: bool
    segments: bool  # a line for each utterance found, and not one for the recording
    as_json: bool  # which needs an `nbest` of at least 1
    nbest: int
    hypotheses: dict[str, list[asr.Hypothesis]]  # receives each recording's, unless `nbest` is 0

    def step(
        self, state: Adaptation | None, recording: io.Recording
    ) -> tuple[Adaptation | None, str]:
        seconds = loading.duration(recording)
        if not (self.segments or (is_long(self.recognizer, seconds) and not self.supervised)):
            return self._whole(state, recording)
        found: list[asr.Transcript] = []
        lists: list[list[asr.Hypothesis]] = []
        for stream, more in self._streamed(state, recording_blocks(recording)):
            state = stream.adaptation
            found += more
            lists += stream.hypotheses
        hypotheses = joined_hypotheses(lists, self.nbest)
        if self.nbest:
            self.hypotheses[recording.id] = hypotheses
        if self.segments:
            return state, self._timed_lines(recording.id, found, lists)
        return state, self._line(recording.id, joined(found), hypotheses)

    def live(
        self, state: Adaptation | None, raw_rate: int | None
    ) -> Iterator[tuple[Adaptation | None, str]]:
        for stream, found in self._streamed(state, standard_input(raw_rate)):
            yield stream.adaptation, self._timed_lines("stdin", found, stream.hypotheses)

    def _whole(
        self, state: Adaptation | None, recording: io.Recording
    ) -> tuple[Adaptation | None, str]:
        utterance = loading.load_transcribed(recording) if self.supervised else recording.load()
        steps = pipeline(self.recognizer, state)
        with naming(recording.path):
            scores = steps.scores(utterance.samples, utterance.sample_rate, self.noise, state)
            if state is not None and self.learning:
                words = utterance.words if self.supervised else None
                state, found = steps.learn(state, scores, words, self.nbest)
            else:
                found = steps.recognize(scores, self.nbest)
        if self.nbest:
            self.hypotheses[recording.id] = found.hypotheses
        return state, self._line(recording.id, *found)

    def _streamed(
        self, state: Adaptation | None, blocks: Iterator[Audio]
    ) -> Iterator[tuple[asr.Stream, list[asr.Transcript]]]:
        first = next(blocks)
        stream = asr.Stream(
            self.recognizer,
            first.sample_rate,
            noise=self.noise,
            adaptation=state,
            learning=self.learning,
            nbest=self.nbest,
        )
        return utterances(stream, (x.samples for x in chain([first], blocks)))

    def _line(self, name: str, found: asr.Transcript, hypotheses: list[asr.Hypothesis]) -> str:
        return result_line(name, hypotheses[0] if self.as_json else found, self.as_json)

    def _timed_lines(
        self, name: str, found: list[asr.Transcript], lists: list[list[asr.Hypothesis]]
    ) -> str:
        return timed_lines(name, [own[0] for own in lists] if self.as_json else found, self.as_json)


def result_line(name: str, found: asr.Transcript | asr.Hypothesis, as_json: bool) -> str:
    return json_line(name, found) if as_json else " ".join([name, *found.words]) + "\n"


def timed_lines(name: str, found: Sequence[asr.Transcript | asr.Hypothesis], as_json: bool) -> str:
    """Each ID ends in the start and the end of the words, in hundredths of a second."""
    lines = []
    for each in found:
        start, end = (round(100 * time) for time in (each.times[0, 0], each.times[-1, 1]))
        lines.append(result_line(f"{name}-{start:07d}-{end:07d}", each, as_json))
    return "".join(lines)
