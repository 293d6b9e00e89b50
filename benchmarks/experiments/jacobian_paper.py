"""The experiments of Yamaguchi et al. on AN4, as tables and as a plot of each."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from benchmarks.experiments import tables
from benchmarks.experiments.data import an4
from benchmarks.experiments.tables import Rows
from robustjit import asr, compensate
from robustjit._core import Matrix
from robustjit._core.figures import new_figure
from robustjit.asr._training.noise_mixing import mixture, padded, stretch
from robustjit.frontend import Audio
from robustjit.io._reports.figures import save_figure

_RATE = 16_000
_LENGTHS = 100, 200, 500, 1000, 2000  # ms
_SNRS = 0, 10, 20, 30
_SHIFTS = 1, 2, 4, 8, 16  # dB
_WER = "word error rate, %"


def _curves(
    name: str,
    places: Sequence[object],
    curves: Mapping[str, Sequence[float]],
    labels: tuple[str, str],
    *,
    logarithmic: bool = False,
) -> Rows:
    figure = new_figure(6.4, 4.2)
    axes = figure.add_subplot()
    for label, values in curves.items():
        axes.plot(list(map(str, places)), values, "o-", label=label)
    axes.set(xlabel=labels[0], ylabel=labels[1], yscale="log" if logarithmic else "linear")
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(f"paper-{name}.png", figure)
    yield labels[0], *places
    digits = ".3g" if logarithmic else ".1f"
    yield from ((label, *(format(x, digits) for x in values)) for label, values in curves.items())


def _length(data: Path) -> Rows:
    """The sample is the noise that comes just before the speech."""
    random, lead, before = np.random.default_rng(0), 2 * _RATE, _RATE * 3 // 10
    said, scenes = [], []
    for noise in an4.noises(data).values():
        for utterance in an4.speech(data, "test"):
            length = len(padded(utterance.samples, _RATE))
            source = stretch(noise.samples, lead + length, random)
            noisy, added = mixture(utterance.samples, source[lead:], 10, _RATE)
            scenes.append((noisy, source[: lead + before] * added.std() / source[lead:].std()))
            said.append(utterance.words)

    def rate(recognizer: asr.Recognizer, length: int) -> float:
        found = (
            recognizer.recognize(
                noisy, _RATE, noise=Audio(sample[-length * _RATE // 1000 :], _RATE)
            )
            for noisy, sample in scenes
        )
        return 100 * asr.word_errors(said, (each.words for each in found)).rate

    names: tuple[compensate.MethodName, ...] = "jacobian", "pmc", "ss-jacobian", "ss-pmc"
    curves: dict[str, list[float]] = {
        name: [rate(asr.Recognizer(an4.model(data), name), length) for length in _LENGTHS]
        for name in names
    }
    return _curves("length", _LENGTHS, curves, ("noise sample, ms", _WER))


def _reference(data: Path, noise: Audio, snr: float) -> compensate.JacobianAdapter:
    """Linearised at up to a minute of `noise`, `snr` under the median training utterance."""
    model, samples = an4.model(data).acoustic, noise.samples[: 60 * _RATE]
    level = np.median([utterance.samples.std() for utterance in an4.speech(data, "train")])
    power = model.front_end.power_spectra(samples * level / samples.std() / 10 ** (snr / 20), _RATE)
    return compensate.prepare_jacobian(model, model.front_end.cepstra(power).mean(axis=0))


def _rates(
    data: Path, adapter: compensate.JacobianAdapter | None, sets: Sequence[Sequence[asr.Utterance]]
) -> list[float]:
    """From that one reference or, with none, by exact log-add."""

    def compensator(speech: Matrix, noise: Matrix) -> compensate.Compensated:
        assert adapter is not None
        front_end = adapter.model.front_end
        adapted = adapter.adapt(front_end.cepstra(noise).mean(axis=0))
        return compensate.Compensated(adapted, front_end.features_from_spectra(speech))

    recognizer = asr.Recognizer(an4.model(data), (lambda _: compensator) if adapter else "log-add")
    return [100 * asr.evaluate(recognizer, each).rate for each in sets]


def _crossed(data: Path) -> Rows:
    noises, sets = an4.noises(data), an4.noisy(data, 10)
    curves = {
        f"from {name}": _rates(data, _reference(data, x, 10), sets) for name, x in noises.items()
    }
    curves["exact log-add"] = _rates(data, None, sets)
    return _curves("crossed", list(noises), curves, ("test noise at 10 dB", _WER))


def _shifted(data: Path) -> Rows:
    """The reference is of the test's own noise, and the rates are means over the noises."""
    noises, sets = an4.noises(data).values(), [an4.noisy(data, snr) for snr in _SNRS]
    curves = {}
    for snr in *_SNRS, None:
        rates = [
            _rates(data, None if snr is None else _reference(data, noise, snr), own)
            for noise, own in zip(noises, zip(*sets, strict=True), strict=True)
        ]
        curves["exact log-add" if snr is None else f"from {snr} dB"] = np.mean(
            rates, axis=0
        ).tolist()
    return _curves("snr", _SNRS, curves, ("test SNR, dB", _WER))


def _error(data: Path) -> Rows:
    """Of the means, as the street noise grows louder than its reference at 10 dB."""
    model, adapter = an4.model(data).acoustic, _reference(data, an4.noises(data)["street"], 10)
    to_spectrum, used = model.front_end.to_spectrum, model.mixtures.weights > 0
    per_db = model.front_end.to_cepstrum.sum(axis=1) * np.log(10) / 10
    curves: dict[str, list[float]] = {"first order": [], "its estimate": [], "second order": []}
    for noise in (adapter.noise + shift * per_db for shift in _SHIFTS):
        exact = compensate.log_add(model, noise).mixtures.means
        curves["its estimate"].append(adapter.error(noise))
        for name, second in ("first order", False), ("second order", True):
            gap = (adapter.adapt(noise, second_order=second).mixtures.means - exact)[used]
            curves[name].append(
                np.sqrt(np.mean((gap[:, :13] @ to_spectrum.T) ** 2)) * 10 / np.log(10)
            )
    return _curves("error", _SHIFTS, curves, ("shift, dB", "RMS error, dB"), logarithmic=True)


if __name__ == "__main__":
    _TABLES = {"length": _length, "crossed": _crossed, "snr": _shifted, "error": _error}
    tables.main("jacobian_paper", __doc__, _TABLES, lambda data: data)
