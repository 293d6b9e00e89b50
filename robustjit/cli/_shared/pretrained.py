"""`hf:NAME` as a MODEL: a pretrained CTC network, with a decoder for its tokens."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import typer

from robustjit import asr, ctc, io
from robustjit._core import InputError, check, naming
from robustjit.acoustics import Pretrained
from robustjit.adapt import Adaptation
from robustjit.asr._decoding.rejection import REJECT
from robustjit.asr._streaming.recordings import joined_hypotheses
from robustjit.cli._shared import loading
from robustjit.cli._shared.listening import result_line, timed_lines
from robustjit.ctc._recognition import Recognizer
from robustjit.ctc._tokens import BOUNDARIES, WORD_PIECE
from robustjit.frontend import Audio
from robustjit.io._audio.samples import standard_input
from robustjit.io._corpora.recording import recording_blocks

_SETTINGS = "lm_weight", "word_penalty", "beam", "max_active"
# Options that adapt or describe HMMs and their mixtures.
_UNUSED = (
    *("compensate", "splice", "lead_in", "filler", "guess"),
    *("adapt", "one_stream", "supervised", "passes", "load_state", "save_state"),
)


def load(context: typer.Context, model: Path, *unused: str) -> Recognizer:
    """With the command's options that were given. The defaults of the others are for HMMs."""
    given: dict[str, Any] = {
        name: value
        for name, value in context.params.items()
        if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE"
    }
    for name in *_UNUSED, *unused:
        if name in given and given[name] not in ("none", ("none",), ["none"]):
            raise InputError(f"--{name.replace('_', '-')} is for HMMs, and not for an hf: model")
    reject = check.real("reject", given.get("reject", REJECT), 0.0, 1.0)
    lexicon = io.read_lexicon(given["lexicon"]) if "lexicon" in given else None
    grammar = loading.language(given.get("grammar", "model"), given.get("lm"), lexicon)
    acoustics = io.load_pretrained(_source(model))
    decoder = ctc.Decoder(
        acoustics.tokens,
        grammar,
        blank=acoustics.blank,
        boundary=_boundary(acoustics),
        lexicon=lexicon,
        hop=acoustics.hop,
        **{name: given[name] for name in _SETTINGS if name in given},
    )
    return Recognizer(acoustics, decoder, reject)


def _source(model: Path) -> str:
    """A shell expands no ~ after the prefix."""
    name = model.as_posix()[len(loading.PRETRAINED) :]
    return str(Path.home() / name[2:]) if name.startswith("~/") else name


def _boundary(acoustics: Pretrained) -> str | None:
    """The tokenizer's own if it names one, and none at all for a script with no spaces."""
    if (own := getattr(acoustics.tokenizer, "word_delimiter_token", None)) in acoustics.tokens:
        return str(own)
    marks = *BOUNDARIES, WORD_PIECE
    return None if any(token.startswith(marks) for token in acoustics.tokens) else ""


@dataclass(frozen=True, slots=True)
class Listener:
    """As that of `listening.py`. Its state is always None, as it learns nothing."""

    recognizer: Recognizer
    segments: bool
    as_json: bool
    nbest: int
    hypotheses: dict[str, list[asr.Hypothesis]]

    def step(self, state: Adaptation | None, recording: io.Recording) -> tuple[None, str]:
        if self.segments or self.recognizer.is_long(loading.duration(recording)):
            lists = list(self._utterances(recording_blocks(recording)))
            found = joined_hypotheses(lists, max(self.nbest, 1))
        else:
            heard = recording.load()
            with naming(recording.path):
                found = self.recognizer.nbest(heard.samples, heard.sample_rate, max(self.nbest, 1))
        if self.nbest:
            self.hypotheses[recording.id] = found
        if self.segments:
            return None, self._timed_lines(recording.id, lists)
        return None, result_line(recording.id, found[0], self.as_json)

    def live(self, state: Adaptation | None, raw_rate: int | None) -> Iterator[tuple[None, str]]:
        for found in self._utterances(standard_input(raw_rate)):
            yield None, self._timed_lines("stdin", [found])

    def _utterances(self, blocks: Iterator[Audio]) -> Iterator[list[asr.Hypothesis]]:
        first = next(blocks)
        samples = (block.samples for block in chain([first], blocks))
        return self.recognizer.utterances(samples, first.sample_rate, max(self.nbest, 1))

    def _timed_lines(self, name: str, lists: list[list[asr.Hypothesis]]) -> str:
        return timed_lines(name, [own[0] for own in lists], self.as_json)
