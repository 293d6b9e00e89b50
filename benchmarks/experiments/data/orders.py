"""Spoken coffee orders, what each one asks for, and noise at Picovoice's kind of SNR."""

import json
import zlib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustjit import InputError, asr, io
from robustjit._core import Vector
from robustjit.asr._training.noise_mixing import stretch
from robustjit.frontend import Audio

RATE = 16_000
_BLOCK = 2048  # samples


class Order(NamedTuple):
    id: str
    samples: Vector
    slots: Mapping[str, str]


@cache
def grammar(data: Path) -> asr.Jsgf:
    return io.read_jsgf(data / "commands" / "coffee.gram")


@cache
def orders(data: Path, *, tuning: bool = False) -> list[Order]:
    """The first, third and so on are for `tuning`, and the others for reporting."""
    slots = json.loads((data / "commands" / "slots.json").read_text("utf-8"))
    recordings = io.read_data_dir(data / "commands")[0 if tuning else 1 :: 2]
    return [Order(each.id, each.load().samples, slots[each.id]) for each in recordings]


@cache
def noises(folder: Path) -> dict[str, Audio]:
    return {path.stem: io.read_audio(path) for path in sorted(folder.glob("*.flac"))}


def in_noise(order: Order, noise: Audio, snr: float) -> Order:
    """`snr` is that of the speech's loudest block over the noise's loudest."""
    random = np.random.default_rng(zlib.crc32(order.id.encode()))
    added = stretch(noise.samples, len(order.samples), random)
    gain = np.sqrt(_loudest(order.samples) / _loudest(added) / 10 ** (snr / 10))
    return order._replace(samples=order.samples + gain * added)


def stretches(noise: Audio, count: int) -> list[Vector]:
    """Of ten seconds each, from evenly spaced starts and wrapping round, so they may overlap."""
    starts = np.arange(count) * len(noise.samples) // count
    return [noise.samples.take(first + np.arange(10 * RATE), mode="wrap") for first in starts]


def is_understood(grammar: asr.Jsgf, order: Order, words: Sequence[str]) -> bool:
    """Every slot is filled once and exactly right, and there is no other."""
    try:
        tags = grammar.tags(words)
    except InputError:  # nothing, or not a whole sentence
        return False
    found = sorted((tag.text, " ".join(tag.words).lower()) for tag in tags)
    return found == sorted(order.slots.items())


def _loudest(samples: Vector) -> float:
    blocks = samples[: len(samples) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    return float((blocks**2).sum(axis=1).max())
