"""AN4 in noise: every method, and the default at other SNRs and gains and in one recording."""

import tracemalloc
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from benchmarks.experiments import tables
from benchmarks.experiments.data import an4, long_audio
from benchmarks.experiments.tables import Rows, with_interval
from robustjit import asr, compensate
from robustjit.compensate import Jacobian
from robustjit.frontend import Audio, FrontEnd

Sets = Iterable[Iterable[asr.Utterance]]

_EXTENSIONS: Mapping[str, compensate.Method] = {
    "jacobian, second order": Jacobian(second_order=True),
    "jacobian, tolerance 0.1 dB": Jacobian(tolerance=0.1),
    "jacobian, variances": Jacobian(variances=True),
    "jacobian, deltas": Jacobian(deltas=True),
    "jacobian, variances and deltas": Jacobian(variances=True, deltas=True),
}


def over(recognizer: asr.Recognizer, sets: Sets, jobs: int = 1) -> asr.WordErrors:
    return an4.pooled(asr.evaluate(recognizer, each, jobs=jobs) for each in sets)


def trimmed(sets: Sets) -> Sets:
    """Without the padding that `add_noise` gave them."""
    return ([replace(u, samples=u.samples[4800:-1600]) for u in each] for each in sets)


def amplified(sets: Sets, gain: float) -> Sets:
    return ([replace(u, samples=u.samples * 10 ** (gain / 20)) for u in each] for each in sets)


def one_recording(data: Path) -> Audio:
    test, noises = an4.speech(data, "test"), list(an4.noises(data).values())
    return Audio(long_audio.recording(test, noises, 10), test[0].sample_rate)


def _methods(data: Path) -> Rows:
    yield "method", "clean", *an4.noises(data), "mean at 10 dB"
    for name, method in (*compensate.METHODS.items(), *_EXTENSIONS.items()):
        recognizer = asr.Recognizer(an4.model(data), method)
        clean = asr.evaluate(recognizer, an4.speech(data, "test"))
        yield name, with_interval(clean), *_by_noise([recognizer] * 5, data)
    yield "retrained on the other four noises", "", *_by_noise(_retrained(data), data)


def _by_noise(recognizers: Iterable[asr.Recognizer], data: Path) -> list[str]:
    errors = list(map(asr.evaluate, recognizers, an4.noisy(data, 10)))
    return [*(f"{100 * each.rate:.1f}" for each in errors), with_interval(an4.pooled(errors))]


def _retrained(data: Path) -> Iterable[asr.Recognizer]:
    """Each hears the training set four times, once in every other noise at the SNR of the test."""
    noises, speech = an4.noises(data), an4.speech(data, "train")
    for unheard in noises:
        heard = [noise for name, noise in noises.items() if name != unheard]
        mixed = (asr.add_noise(utterance, noise, 10) for noise in heard for utterance in speech)
        yield asr.Recognizer(an4.trained(data, mixed), "none")


def _conditions(data: Path) -> Rows:
    names: tuple[compensate.MethodName, ...] = "none", "jacobian", "vts", "auto"
    recognizers = [asr.Recognizer(an4.model(data), name) for name in names]
    usual, clean = an4.noisy(data, 10), an4.speech(data, "test")
    conditions: dict[str, Sets] = {
        **{f"{snr} dB": an4.noisy(data, snr) for snr in (20, 0)},
        "10 dB, no lead-in": list(trimmed(usual)),
        **{f"10 dB, gain {gain:+} dB": list(amplified(usual, gain)) for gain in (20, -20)},
    }
    yield "condition", *names
    for name, sets in conditions.items():
        yield name, *(with_interval(over(recognizer, sets)) for recognizer in recognizers)
    joined = (long_audio.errors(each, clean, one_recording(data)) for each in recognizers)
    yield "10 dB, one recording", *(f"{100 * errors.rate:.1f}" for errors in joined)


def _memory(data: Path) -> Rows:
    recognizer, audio = asr.Recognizer(an4.model(data)), one_recording(data)
    deque(long_audio.transcripts(recognizer, audio), 0)  # compiles
    yield "minutes streamed", "most allocated, MB"
    for times in 1, 10:
        tracemalloc.start()
        deque(long_audio.transcripts(recognizer, audio, times), 0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield times * len(audio.samples) / audio.sample_rate / 60, peak / 1e6


def _front_ends(data: Path) -> Rows:
    names: tuple[compensate.MethodName, ...] = "none", "ss", "jacobian", "ss-jacobian", "auto"
    yield "front end", "none, clean", *(f"{name}, 10 dB" for name in names)
    for label, front_end in ("F0", FrontEnd(pitch="auto")), ("LPC", FrontEnd(cepstrum="lpc")):
        model = an4.trained(data, an4.speech(data, "train"), front_end)
        clean = asr.evaluate(asr.Recognizer(model, "none"), an4.speech(data, "test"))
        noisy = (over(asr.Recognizer(model, name), an4.noisy(data, 10)) for name in names)
        yield label, *(f"{100 * errors.rate:.1f}" for errors in (clean, *noisy))


if __name__ == "__main__":
    _TABLES = {
        "methods": _methods,
        "conditions": _conditions,
        "memory": _memory,
        "front-ends": _front_ends,
    }
    tables.main("compensation", __doc__, _TABLES, lambda data: data)
