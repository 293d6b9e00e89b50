"""Online adaptation: the published digit stream with its learning curves, and AN4."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.experiments import tables
from benchmarks.experiments.data import an4, digits
from benchmarks.experiments.tables import Rows, with_interval
from robustjit import adapt, asr, compensate
from robustjit._core import Indices
from robustjit._core.figures import new_figure
from robustjit.io._reports.figures import save_figure

CURVES = "learning-curves.png"

_SNRS = 20, 15, 10
_BIN = 30  # utterances to a point of a curve: one turn of each speaker
_METHODS: Mapping[str, adapt.Adaptation | None] = {
    "none": None,
    "map": adapt.Map(),
    "reinforced": adapt.Reinforced(),
    "reinforced, posterior": adapt.Reinforced(reward=adapt.posterior),
    "mllr": adapt.Mllr(),
}


@cache
def _counts(data: Path, snr: float, length: int = 500) -> dict[str, Indices]:
    """Each method's `WordErrors.counts`, as (trials, utterances, 4)."""
    counts: dict[str, list[Indices]] = {name: [] for name in _METHODS}
    for trial in digits.trials(data):
        recognizer = asr.Recognizer(digits.model(data, trial.heard))
        utterances = list(digits.stream(data, trial, snr, length))
        for name, state in _METHODS.items():
            counts[name].append(digits.errors(recognizer, state, utterances).counts)
    return {name: np.array(found) for name, found in counts.items()}


def _by_trial(counts: Indices) -> asr.WordErrors:
    """A stream's errors hang together, so intervals resample whole streams."""
    return asr.WordErrors(counts.sum(axis=1))


def _stream(data: Path) -> Rows:
    yield "method", *(f"{snr} dB" for snr in _SNRS), "errors removed at 15 dB"
    for name in _METHODS:
        errors = {snr: _by_trial(_counts(data, snr)[name]) for snr in _SNRS}
        removed = 1 - errors[15].rate / _by_trial(_counts(data, 15)["none"]).rate
        yield name, *map(with_interval, errors.values()), f"{removed:.0%}"
    _plot(data)


def _against_map(data: Path) -> Rows:
    yield "WER less that of map", *(f"{snr} dB" for snr in _SNRS)
    for name in "reinforced", "reinforced, posterior":
        cells = []
        for snr in _SNRS:
            ours, plain = (_counts(data, snr)[method].sum(axis=1) for method in (name, "map"))
            gaps = 100 * (ours - plain)[:, 1:].sum(axis=1) / ours[:, 0]
            draws = np.random.default_rng(0).choice(gaps, (2000, len(gaps))).mean(axis=1)
            low, high = np.quantile(draws, [0.025, 0.975])
            cells.append(f"{gaps.mean():+.1f} ({low:+.1f} to {high:+.1f})")
        yield name, *cells


def _long_stream(data: Path) -> Rows:
    counts = {name: found[:, -500:] for name, found in _counts(data, 5, 2000).items()}
    unadapted = counts["none"][..., 1:].sum(axis=(1, 2))
    yield "method", "last 500 of 2,000 at 5 dB", "streams worse than none"
    for name, found in counts.items():
        worse = found[..., 1:].sum(axis=(1, 2)) > unadapted
        yield name, with_interval(_by_trial(found)), f"{worse.sum()} of {len(worse)}"


def _plot(data: Path) -> None:
    figure = new_figure(10, 3.4)
    panels = [figure.add_subplot(1, len(_SNRS), n + 1) for n in range(len(_SNRS))]
    for axes, snr in zip(panels, _SNRS, strict=True):
        for name, counts in _counts(data, snr).items():
            whole = counts.shape[1] // _BIN * _BIN
            pooled = counts[:, :whole].sum(axis=0).reshape(-1, _BIN, 4).sum(axis=1)
            rates = 100 * pooled[:, 1:].sum(axis=1) / pooled[:, 0]
            axes.plot(np.arange(_BIN / 2, whole, _BIN), rates, label=name)
        axes.set(title=f"{snr} dB", xlabel="utterances heard", ylim=(0, None))
    panels[0].set_ylabel("word error rate, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    save_figure(CURVES, figure)


def speakers_afresh(
    recognizer: asr.Recognizer,
    start: adapt.Adaptation | None,
    speakers: list[list[asr.Utterance]],
    passes: int = 1,
) -> asr.WordErrors:
    """The errors of each speaker's last pass."""
    counts = [digits.errors(recognizer, start, us * passes).counts[-len(us) :] for us in speakers]
    return asr.WordErrors(np.vstack(counts))


def _an4(data: Path) -> Rows:
    clean = an4.by_speaker(data, "test")
    noisy = [
        [[asr.add_noise(utterance, noise, 10) for utterance in own] for own in clean]
        for noise in an4.noises(data).values()
    ]
    methods: tuple[compensate.MethodName, ...] = "none", "auto"
    plain, compensated = (asr.Recognizer(an4.model(data), method) for method in methods)
    yield "adaptation", "clean", "10 dB, with auto"
    for name, passes in ("none", 1), ("map", 1), ("reinforced", 1), ("mllr", 1), ("mllr", 2):
        start = _METHODS[name]
        in_noise = (speakers_afresh(compensated, start, each, passes) for each in noisy)
        yield (
            name + ", two passes" * (passes == 2),
            with_interval(speakers_afresh(plain, start, clean, passes)),
            with_interval(an4.pooled(in_noise)),
        )


if __name__ == "__main__":
    _TABLES = {"stream": _stream, "against-map": _against_map, "long": _long_stream, "an4": _an4}
    tables.main("adaptation", __doc__, _TABLES, lambda data: data)
