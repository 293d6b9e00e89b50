"""How long each compensation method takes once it has the noise."""

import timeit
from collections.abc import Callable
from functools import partial

from robustjit import compensate, frontend
from robustjit.asr import Model, Utterance

_ESTIMATING: tuple[compensate.MethodName, ...] = "vts", "auto"  # these read the whole utterance


def adaptation_seconds(model: Model, noisy: Utterance) -> dict[compensate.MethodName, float]:
    """The time to adapt the model, to subtract the noise from one utterance, or both."""
    acoustic = model.acoustic
    power = acoustic.front_end.power_spectra(noisy.samples, noisy.sample_rate)
    noise_power = frontend.lead_in(power)
    spectrum, cepstra = noise_power.mean(axis=0), acoustic.front_end.cepstra(noise_power)
    mean, variance = cepstra.mean(axis=0), cepstra.var(axis=0)
    adapter = compensate.prepare_jacobian(acoustic, cepstra[0])

    subtraction = _seconds(lambda: frontend.subtract_noise(power, spectrum))
    pmc = _seconds(lambda: compensate.pmc(acoustic, mean, variance))
    jacobian = _seconds(lambda: adapter.adapt(mean))
    whole = {name: compensate.METHODS[name](acoustic) for name in _ESTIMATING}
    return {
        "ss": subtraction,
        "log-add": _seconds(lambda: compensate.log_add(acoustic, mean)),
        "pmc": pmc,
        "jacobian": jacobian,
        "ss-pmc": subtraction + pmc,
        "ss-jacobian": subtraction + jacobian,
        **{name: _seconds(partial(run, power, noise_power)) for name, run in whole.items()},
    }


def _seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=10, repeat=7)) / 10
