"""Where the speech is, and how `auto` and the acoustics that called it tell each other of it.

A compensation method takes and gives only spectra, features and a model, and anyone may wrap it.
So what else they know passes through the calling context, where no wrapper can drop it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

from robustjit._core import Mask, Vector


class SpeechActivity(NamedTuple):
    """What is known of each frame (T,)."""

    speech: Mask
    pauses: Mask  # far from any speech, whatever sound they hold: no word is sought there
    gated: Mask  # far fainter than the model's silence, which is taken to fit them
    voicing: Vector  # about 3 in noise, and 20 in a vowel
    evidence: float  # the log-likelihood ratio for speech, in the stretch with the greatest


@dataclass
class Exchange:
    speech_odds: Vector | None = None  # for `auto`, from a network
    activity: SpeechActivity | None = None  # from `auto`
    is_prepared: bool = False  # `auto` was made ready to find it


_CURRENT: ContextVar[Exchange | None] = ContextVar("exchange", default=None)


def current_exchange() -> Exchange:
    return _CURRENT.get() or Exchange()


@contextmanager
def exchanging(speech_odds: Vector | None) -> Iterator[Exchange]:
    token = _CURRENT.set(exchange := Exchange(speech_odds))
    try:
        yield exchange
    finally:
        _CURRENT.reset(token)
