"""Recognising each speaker's recordings in order, learning from one for the next."""

import threading
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from robustjit import adapt, asr, io
from robustjit._core import InputError, InputWarning, naming, some
from robustjit.cli._shared.batch import attempt

Name: TypeAlias = Literal["none", "map", "reinforced", "mllr"]
Outcome: TypeAlias = str | InputError
State: TypeAlias = adapt.Adaptation | None
Step: TypeAlias = Callable[[State, io.Recording], tuple[State, str]]

UNLABELLED = ""  # the speaker of recordings that have none

_METHODS: Mapping[Name, Callable[[], adapt.Adaptation]] = {
    "map": adapt.Map,
    "reinforced": adapt.Reinforced,
    "mllr": adapt.Mllr,
}


@dataclass(frozen=True, slots=True)
class Start:
    """The `saved` speakers' states, and that of any `other`."""

    other: adapt.Adaptation
    saved: Mapping[str, adapt.Adaptation] = field(default_factory=dict)


def start(name: Name | None, path: Path | None, model: asr.Model, speakers: set[str]) -> Start:
    """Where each of `speakers` sets out from, given --adapt and --load-state."""
    saved = io.load_adaptation(path, model) if path else {}
    kinds = {type(state) for state in saved.values()}
    with naming(path):
        if name not in (None, "none") and kinds - {_METHODS.get(name or "none")}:
            raise InputError(f"was not saved with --adapt {name}: leave that option out to go on")
        if UNLABELLED in saved or (speakers == {UNLABELLED} and len(saved) == 1):
            return Start(saved.get(UNLABELLED) or next(iter(saved.values())), saved)
        if saved and UNLABELLED in speakers:
            raise InputError(f"holds {some(saved)}, and no utt2spk says which of them is speaking")
    if saved and (new := speakers - saved.keys()):
        message = f"{path}: has no state for {some(sorted(new))}, who will start afresh"
        warnings.warn(message, InputWarning, stacklevel=1)
    fresh = _METHODS.get(name or "none") or next(map(type, saved.values()), adapt.Map)
    return Start(fresh(), saved)


def by_speaker(
    step: Step,
    recordings: Sequence[io.Recording],
    origin: Start,
    *,
    passes: int,
    jobs: int,
    on_finish: Callable[[str, State], object],
) -> Generator[Outcome, None, None]:
    """Each recording's line or error in the last pass, in order. Speakers go on `jobs` threads."""
    outcomes = [Future[Outcome]() for _ in recordings]
    turns: dict[str, list[int]] = {}
    for number, recording in enumerate(recordings):
        turns.setdefault(recording.speaker or UNLABELLED, []).append(number)
    stopped = threading.Event()

    def follow(speaker: str) -> None:
        state: State = origin.saved.get(speaker, origin.other)

        def advance(recording: io.Recording) -> str:
            nonlocal state
            state, line = step(state, recording)
            return line

        try:
            for left in reversed(range(passes)):
                for number in turns[speaker]:
                    if stopped.is_set():
                        return
                    outcome = attempt(advance, recordings[number])
                    if not left:
                        outcomes[number].set_result(outcome)
            on_finish(speaker, state)
        except BaseException as error:  # the reader must not wait for ever
            for number in turns[speaker]:
                if not outcomes[number].done():
                    outcomes[number].set_exception(error)

    with ThreadPoolExecutor(jobs) as pool:
        try:
            for speaker in turns:
                pool.submit(follow, speaker)
            yield from (outcome.result() for outcome in outcomes)
        finally:
            stopped.set()
