"""PocketSphinx as a peer. Every benchmark gives it audio in this one way."""

from typing import Any

import pocketsphinx

from robustjit._core import Vector


def decoder(**settings: object) -> Any:
    """With its own defaults and acoustic model, and no log."""
    return pocketsphinx.Decoder(loglevel="FATAL", **settings)


def listen(peer: Any, samples: Vector) -> None:
    """Give it a whole utterance at 16 kHz. One that 16 bits would clip is turned down."""
    pcm = (samples * 32767 / max(abs(samples).max(), 1.0)).round().astype("<i2")
    peer.start_utt()
    peer.process_raw(pcm.tobytes(), full_utt=True)
    peer.end_utt()


def words(peer: Any, samples: Vector) -> list[str]:
    listen(peer, samples)
    return str(found.hypstr).split() if (found := peer.hyp()) else []
