"""Spectral gains from a decision-directed SNR xi: W = xi / (1 + xi), or W e^(E1(W gamma) / 2).

e^E1 comes from one `exp` and a ratio of polynomials, so a vector of bins takes no branch.

Ephraim and Malah, "Speech Enhancement Using a Minimum Mean-Square Error Log-Spectral Amplitude
Estimator", 1985.
"""

from typing import Final

import numpy as np

from robustjit.kernels._jit import Floats, kernel, step
from robustjit.kernels._vectors.exp_log import exp
from robustjit.kernels._vectors.lanes import (
    WIDTH,
    Lanes,
    full,
    load_edge,
    maximum,
    minimum,
    store_edge,
)

# R(v) = v e^v (e^E1(v) - 1) as a ratio of polynomials, highest power first. They are a weighted
# least-squares fit from 0 to 30, which gives e^E1 to 4e-11.
_NUMERATOR: Final = (
    *(0.00013485206780749825, 0.0019400807928682256, 0.017441025480642545),
    *(0.10600874210118137, 0.3685217221110909, 0.5614594835677742),
)
_DENOMINATOR: Final = (
    *(0.000134817104607062, 0.002078086094368752, 0.019131259205109146),
    *(0.12411476907439443, 0.43743629396329115, 1.0),
)
_MIN_SNR, _MAX_SNR = 1e-30, 1e30


@step
def _exp_e1(v: Lanes) -> Lanes:
    """e to the power of the exponential integral E1(v)."""
    v, above, below = minimum(v, 40.0), full(0.0, WIDTH), full(0.0, WIDTH)
    for k in range(len(_NUMERATOR)):
        above, below = above * v + _NUMERATOR[k], below * v + _DENOMINATOR[k]
    result: Lanes = 1.0 + exp(0.0 - v) * above / (below * v)
    return result


@kernel
def power_gains(
    power: Floats,
    expected: Floats,
    noise: Floats,
    last: Floats,
    smoothing: float,
    logarithmic: bool,
) -> tuple[Floats, Floats, Floats]:
    """Squared gains G^2 (T, bins) up to 1, prior SNRs, and the last frame's G^2 gamma (bins,).

    The prior SNR is xi = a last + (1 - a) max(expected / noise - 1, 0), `a` being `smoothing`. As
    published, `expected` is `power`. With gamma = power / noise, Wiener's gain is
    W = xi / (1 + xi), and the `logarithmic` one W e^(E1(W gamma) / 2).
    """
    gains, priors, last = np.empty(power.shape), np.empty(power.shape), last.copy()
    for t in range(len(power)):
        for k in range(0, power.shape[1], WIDTH):
            scale = 1.0 / load_edge(noise, (t, k), 1.0)
            gamma = minimum(maximum(load_edge(power, (t, k), 1.0) * scale, _MIN_SNR), _MAX_SNR)
            fresh = minimum(load_edge(expected, (t, k), 1.0) * scale, _MAX_SNR) - 1.0
            xi = smoothing * load_edge(last, k, 1.0) + (1.0 - smoothing) * maximum(fresh, 0.0)
            wiener = maximum(xi / (1.0 + xi), _MIN_SNR)
            gain = wiener * wiener
            if logarithmic:
                gain = gain * _exp_e1(wiener * gamma)
            gain = minimum(gain, 1.0)
            store_edge(gains, (t, k), gain)
            store_edge(priors, (t, k), xi)
            store_edge(last, k, gain * gamma)
    return gains, priors, last
