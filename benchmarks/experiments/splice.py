"""Print SPLICE's accuracy on AN4 at 10 dB, the published comparison, and training memory."""

import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from benchmarks.experiments import tables
from benchmarks.experiments.data import an4, scenes
from benchmarks.experiments.data.fda import NOISES
from benchmarks.experiments.tables import Rows
from robustjit import asr, splice
from robustjit.asr._training.splice_training import RECIPE

_ESTIMATES: tuple[Literal["lead-in", "tracked", "true"], ...] = "lead-in", "tracked", "true"
_EXTENSIONS = {
    "plain": ((), ()),
    "partition": ((0,), ()),
    "transform": ((), (0,)),
    "both": ((0,), (0,)),
}


class Trial:
    """A model of clean AN4, and its test set in each noise."""

    def __init__(self, data: Path) -> None:
        self.model, self.noises = an4.model(data), an4.noises(data)
        self.training, self.test = an4.speech(data, "train"), an4.speech(data, "test")
        self.steady = [scenes.steady(self.test, noise, 10) for noise in self.noises.values()]
        self.changing = [scenes.changing(self.test, noise, 10) for noise in self.noises.values()]

    def train(self, without: str = "", **settings: Any) -> splice.Enhancer:
        noises = [noise for name, noise in self.noises.items() if name != without]
        return asr.train_splice(self.model.acoustic.front_end, self.training, noises, **settings)

    def recognizer(self, enhancer: splice.Enhancer | None, lead_in: float = 0.25) -> asr.Recognizer:
        return asr.Recognizer(self.model, "none", splice=enhancer, lead_in=lead_in)

    @cached_property
    def default(self) -> splice.Enhancer:
        return self.train()


def _percent(errors: asr.WordErrors, interval: bool = False) -> str:
    return tables.with_interval(errors) if interval else f"{100 * errors.rate:.1f}"


def _accuracy(trial: Trial) -> Rows:
    yield "enhancer", "clean", *NOISES, "mean", "added errors removed", "changing level"
    plain = trial.recognizer(None)
    floor, ceiling = asr.evaluate(plain, trial.test).rate, scenes.errors(plain, trial.steady).rate

    def row(name: str, enhancers: Sequence[splice.Enhancer | None]) -> Sequence[str]:
        """One enhancer for each noise. On clean speech, the errors of all are pooled."""
        recognizers = [trial.recognizer(enhancer) for enhancer in enhancers]
        distinct = {r.splice: r for r in recognizers}.values()
        clean = [asr.evaluate(r, trial.test) for r in distinct]
        steady, changing = (
            [scenes.errors(r, [corpus]) for r, corpus in zip(recognizers, corpora, strict=True)]
            for corpora in (trial.steady, trial.changing)
        )
        quiet, mean, ramped = (
            asr.WordErrors(np.sum([errors.counts for errors in each], axis=0))
            for each in (clean, steady, changing)
        )
        removed = f"{100 * (ceiling - mean.rate) / (ceiling - floor):.0f}%"
        by_noise = map(_percent, steady)
        return name, _percent(quiet), *by_noise, _percent(mean, True), removed, _percent(ramped)

    count = len(NOISES)
    yield row("none", [None] * count)
    yield row("default, noises seen", [trial.default] * count)
    yield row("default, noise left out", [trial.train(without=name) for name in NOISES])
    variants: dict[str, dict[str, Any]] = {
        "lead-in estimate, seen": {"inputs": splice.Inputs(noise="lead-in")},
        "full covariances, seen": {"recipe": replace(RECIPE, covariance="full")},
        "biases, seen": {"recipe": replace(RECIPE, transform="bias")},
    }
    for name, settings in variants.items():
        yield row(name, [trial.train(**settings)] * count)


def _top(trial: Trial) -> Rows:
    """Feature error is the RMS distance from the exact result, in its standard deviations."""
    yield "regions", "top", "WER, noises seen", "feature error"
    front_end = trial.model.acoustic.front_end
    heard = [scene.heard for corpus in trial.steady for scene in corpus[::5]]
    spectra = [front_end.power_spectra(u.samples, u.sample_rate) for u in heard]
    for trained in trial.default, trial.train(recipe=replace(RECIPE, regions=1024)):
        enhancers = [replace(trained, top=top) for top in (None, 8, 4, 1)]
        features = [np.vstack([*map(e.features_from_spectra, spectra)]) for e in enhancers]
        for enhancer, found in zip(enhancers, features, strict=True):
            error = np.sqrt(np.mean((found - features[0]) ** 2 / features[0].var(axis=0)))
            rate = 100 * scenes.errors(trial.recognizer(enhancer), trial.steady).rate
            top = str(enhancer.top or "exact")
            yield str(len(trained.mapping.maps)), top, f"{rate:.2f}", f"{error:.4f}"


def _published(trial: Trial) -> Rows:
    """1,024 regions, the noise's c0 alone, trained on the true noise, a lead-in of 20 frames."""
    yield "noise in", "estimate", "WER", "segmental SNR", "WER, changing", "SNR, changing"

    def scores(enhancer: splice.Enhancer | None) -> Iterator[str]:
        recognizer = trial.recognizer(enhancer, lead_in=0.2)
        for corpora in trial.steady, trial.changing:
            yield _percent(scenes.errors(recognizer, corpora), True)
            yield f"{scenes.segmental_snr(recognizer, corpora):.2f}"

    yield "no SPLICE", "", *scores(None)
    for name, (seen, used) in _EXTENSIONS.items():
        recipe = splice.Recipe(regions=1024, noise_in_partition=seen, noise_in_transform=used)
        trained = trial.train(recipe=recipe, inputs=splice.Inputs.published())
        for estimate in _ESTIMATES if seen or used else _ESTIMATES[:1]:
            enhancer = replace(trained, inputs=splice.Inputs.published(estimate))
            yield name, estimate if seen or used else "any", *scores(enhancer)


def _memory(trial: Trial) -> Rows:
    """The peak of what training allocates."""
    yield "utterances", "MB"
    front_end, noises = trial.model.acoustic.front_end, [*trial.noises.values()]
    asr.train_splice(front_end, trial.training[:2], noises)  # compiles
    for utterances in trial.training[::10], trial.training[::5], trial.training:
        tracemalloc.start()
        asr.train_splice(front_end, utterances, noises)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield str(len(utterances)), f"{peak / 1e6:.0f}"


_TABLES: dict[str, Callable[[Trial], Rows]] = {
    "accuracy": _accuracy,
    "top": _top,
    "published": _published,
    "memory": _memory,
}

if __name__ == "__main__":
    tables.main("splice", __doc__, _TABLES, Trial)
