"""Waveform enhancement of FDA at 16 kHz, in the five noises at 5 dB, beside noisereduce."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, get_args

import noisereduce
import numpy as np
from pystoi import stoi

from benchmarks.experiments import tables
from benchmarks.experiments.data import an4, fda
from benchmarks.experiments.tables import Rows
from benchmarks.timing import race
from robustjit import asr, enhance, frontend
from robustjit._core import Vector, check
from robustjit.asr._training.noise_mixing import padded
from robustjit.kernels._noise import recovery
from robustjit.reference._noise import recovery as twin

RATE = 16_000
_LEAD_IN = RATE * 3 // 10


class Pair(NamedTuple):
    clean: Vector
    noisy: Vector


@cache
def pairs(data: Path) -> list[Pair]:
    sentences = fda.sentences(data, [*fda.TUNING, *fda.HELD_OUT])
    clean = [frontend.resample(sentence.samples, fda.RATE, RATE) for sentence in sentences]
    return [
        Pair(padded(x, RATE), asr.add_noise(asr.Utterance(str(n), x, RATE), noise, 5).samples)
        for noise in an4.noises(data).values()
        for n, x in enumerate(clean)
    ]


def _ours() -> Iterator[tuple[str, Callable[[Vector], Vector]]]:
    def sampled(method: enhance.MethodName, x: Vector) -> Vector:
        return enhance.denoise(x, RATE, method, noise=frontend.Audio(x[:_LEAD_IN], RATE))

    for method in get_args(enhance.MethodName):
        yield method, partial(enhance.denoise, sample_rate=RATE, method=method)
        yield f"{method}, given the noise", partial(sampled, method)


ENHANCERS: Mapping[str, Callable[[Vector], Vector]] = {
    "input": lambda x: x,
    **dict(_ours()),
    "noisereduce": lambda x: noisereduce.reduce_noise(x, RATE),
    "noisereduce, given the noise": lambda x: noisereduce.reduce_noise(
        x, RATE, stationary=True, y_noise=x[:_LEAD_IN]
    ),
}


def si_sdr(clean: Vector, estimate: Vector) -> float:
    target = clean * (clean @ estimate) / (clean @ clean)
    return float(10 * np.log10(np.sum(target**2) / np.sum((estimate - target) ** 2)))


def quality(enhancer: Callable[[Vector], Vector], corpus: list[Pair]) -> tuple[float, float]:
    """The mean SI-SDR in dB, and the mean STOI."""
    outputs = ((clean, enhancer(noisy)) for clean, noisy in corpus)
    ratio, intelligibility = np.mean([(si_sdr(*x), stoi(*x, RATE)) for x in outputs], axis=0)
    return float(ratio), float(intelligibility)


def _table(data: Path) -> Rows:
    def over_some(enhancer: Callable[[Vector], Vector]) -> list[Vector]:
        return [enhancer(pair.noisy) for pair in some]

    some = pairs(data)[::10]
    minutes = sum(len(pair.noisy) for pair in some) / RATE / 60
    times = race([partial(over_some, enhancer) for enhancer in ENHANCERS.values()], 11)
    yield "enhancer", "SI-SDR, dB", "STOI", "ms for a minute"
    for (name, enhancer), seconds in zip(ENHANCERS.items(), times, strict=True):
        ratio, intelligibility = quality(enhancer, pairs(data))
        yield name, ratio, f"{intelligibility:.3f}", f"{1000 * seconds / minutes:.0f}"


def _recovery(data: Path) -> Rows:
    """Each noise is 30 dB down for 2 s. What is left of it from 2 to 3 s after that?"""
    yield "noise", "lowered after the rise, dB", "lowered with no rise, dB"
    white = frontend.Audio(np.random.default_rng(0).normal(0, 0.02, 5 * RATE), RATE)
    for name, noise in {"white": white, **an4.noises(data)}.items():
        steady = np.resize(noise.samples, 5 * RATE)
        risen = steady * np.where(np.arange(len(steady)) < 2 * RATE, 0.03, 1.0)
        left = (enhance.denoise(x, RATE)[-RATE:].std() for x in (risen, steady))
        yield name, *(float(20 * np.log10(steady[-RATE:].std() / level)) for level in left)


def _tracker(data: Path) -> Rows:
    power = check.read_only(np.random.default_rng(0).exponential(size=(1000, 321)))
    state = check.read_only(np.vstack([np.ones(321), np.full(321, 0.5), np.zeros((11, 321))]))
    own = recovery.recovering_noise, twin.recovering_noise
    ours, numpy = race([partial(track, power, state, 0, 0.03, 0.12) for track in own], 11)
    yield "kernel", "ms for 1,000 frames", "times as fast as numpy"
    yield "recovering_noise", 1000 * ours, numpy / ours


if __name__ == "__main__":
    tables.main(
        "enhancement",
        __doc__,
        {"quality": _table, "recovery": _recovery, "tracker": _tracker},
        lambda data: data,
    )
