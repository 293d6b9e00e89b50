"""`exp` and `log` over lanes: e^x = 2^k e^r, and ln(2^k m) = k ln 2 + ln m.

k lives in a float's exponent bits. The rest is a branch-free polynomial, good to a few units in
the last place. The `quick` ones are a quarter shorter and good to 3e-14, which is less than the
rounding of a log-likelihood.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from robustjit.kernels._vectors.lanes import Lanes, LanesType, call, emits

_MANTISSA_BITS = 52
_BIAS = 1023
_EXP_MIN, _EXP_MAX = -708.0, 709.0  # between these, exp is a normal float64
_SINGLE_MIN = -80.0  # and above this, a normal float32
_SINGLE_ROOT = int(np.float32(0.5**0.5).view(np.int32))  # the bits of sqrt(1/2)

# ln 2 in two parts. The first is short, so its product with an exponent is exact.
_LN2_HEAD = 45426 / 65536
_LN2_TAIL = 1.4286068203094172321e-06

# Adding this rounds to an integer, and leaves that integer in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS


def _either(lanes: Any) -> Any:
    return lanes if isinstance(lanes, LanesType) else None


def _same(lanes: Any) -> Any:
    return lanes if isinstance(lanes, LanesType) and lanes.dtype.bitwidth == 64 else None


def _polynomial(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    """Horner's rule on the even and the odd powers apart, which halves the latency."""
    square = builder.fmul(x, x)
    halves = []
    for half in coefficients[1::2], coefficients[::2]:
        value = x.type(half[-1])
        for coefficient in half[-2::-1]:
            value = call(builder, "fmuladd", value, square, x.type(coefficient))
        halves.append(value)
    return call(builder, "fmuladd", halves[0], x, halves[1])


def _fitted(function: Callable[[Lanes], Lanes], terms: int, low: float, high: float) -> list[float]:
    """The polynomial through Chebyshev's nodes, whose greatest error is close to the least."""
    from numpy.polynomial import Chebyshev, Polynomial

    fit = Chebyshev.interpolate(function, terms - 1, [low, high]).convert(kind=Polynomial)
    return [float(coefficient) for coefficient in fit.coef]


def exp(lanes: Lanes) -> Lanes:
    """e^x, flushed to zero below e^-708 and held at e^709 above.

    In float32, x must not be positive, and the result is held at e^-80 below.
    """
    if lanes.dtype == np.float32:
        return np.exp(np.maximum(lanes, np.float32(_SINGLE_MIN)))
    return np.where(lanes < _EXP_MIN, 0.0, np.exp(np.clip(lanes, _EXP_MIN, _EXP_MAX)))


@emits(exp, _either, (LanesType,))
def _emit_exp(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """e^x = 2^k e^r, with k the integer that brings r within ln(2) / 2 of zero."""
    if signature.args[0].dtype.bitwidth == 32:
        return _single_exp(builder, args[0])
    real = args[0].type
    integer = ir.VectorType(ir.IntType(64), real.count)
    x = builder.select(builder.fcmp_ordered("<", args[0], real(_EXP_MAX)), args[0], real(_EXP_MAX))
    rounded = call(builder, "fmuladd", x, real(1 / math.log(2)), real(_ROUNDER + _BIAS))
    k = builder.fsub(rounded, real(_ROUNDER + _BIAS))
    r = call(builder, "fmuladd", k, real(-_LN2_HEAD), x)
    r = call(builder, "fmuladd", k, real(-_LN2_TAIL), r)
    series = _polynomial(builder, r, [1 / math.factorial(n) for n in range(13)])
    power = builder.shl(builder.bitcast(rounded, integer), integer(_MANTISSA_BITS))
    value = builder.fmul(series, builder.bitcast(power, real))
    return builder.select(builder.fcmp_ordered(">=", args[0], real(_EXP_MIN)), value, real(0.0))


def quick_exp(lanes: Lanes) -> Lanes:
    """`exp`, where x is not positive."""
    return exp(lanes)


@emits(quick_exp, _same, (LanesType,))
def _emit_quick_exp(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    x, real = args[0], args[0].type
    integer = ir.VectorType(ir.IntType(64), real.count)
    rounded = call(builder, "fmuladd", x, real(1 / math.log(2)), real(_ROUNDER + _BIAS))
    k = builder.fsub(rounded, real(_ROUNDER + _BIAS))
    r = call(builder, "fmuladd", k, real(-math.log(2)), x)
    series = _polynomial(builder, r, _fitted(np.exp, 10, -math.log(2) / 2, math.log(2) / 2))
    power = builder.shl(builder.bitcast(rounded, integer), integer(_MANTISSA_BITS))
    value = builder.fmul(series, builder.bitcast(power, real))
    return builder.select(builder.fcmp_ordered(">=", x, real(_EXP_MIN)), value, real(0.0))


def _single_exp(builder: Any, x: Any) -> Any:
    real, rounder = x.type, 1.5 * 2.0**23 + 127
    integer = ir.VectorType(ir.IntType(32), real.count)
    x = builder.select(builder.fcmp_ordered(">", x, real(_SINGLE_MIN)), x, real(_SINGLE_MIN))
    rounded = call(builder, "fmuladd", x, real(1 / math.log(2)), real(rounder))
    r = call(builder, "fmuladd", builder.fsub(rounded, real(rounder)), real(-math.log(2)), x)
    power = builder.bitcast(builder.shl(builder.bitcast(rounded, integer), integer(23)), real)
    return builder.fmul(_polynomial(builder, r, [1 / math.factorial(n) for n in range(6)]), power)


def log(lanes: Lanes) -> Lanes:
    """ln x for finite x, and -inf for anything below the smallest normal float64.

    In float32, x must be positive and normal.
    """
    if lanes.dtype == np.float32:
        return np.asarray(np.log(lanes))
    tiny = np.finfo(np.float64).tiny
    return np.where(lanes < tiny, -np.inf, np.log(np.maximum(lanes, tiny)))


@emits(log, _either, (LanesType,))
def _emit_log(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    if signature.args[0].dtype.bitwidth == 32:
        return _single_log(builder, args[0])
    return _log(builder, args[0], [2 / (2 * n + 1) for n in range(10)])


def quick_log(lanes: Lanes) -> Lanes:
    return log(lanes)


@emits(quick_log, _same, (LanesType,))
def _emit_quick_log(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    def series(squares: Lanes) -> Lanes:
        return np.asarray(2 * np.arctanh(np.sqrt(squares)) / np.sqrt(squares))

    return _log(builder, args[0], _fitted(series, 6, 0.0, (3 - 8**0.5) ** 2))


def _log(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    """ln(2^k m) = k ln 2 + 2 atanh((m - 1) / (m + 1)), with m between sqrt(1/2) and sqrt(2)."""
    real = x.type
    integer = ir.VectorType(ir.IntType(64), real.count)

    def bits(value: float) -> Any:
        return integer(int(np.float64(value).view(np.int64)))

    shifted = builder.add(builder.bitcast(x, integer), builder.sub(bits(1.0), bits(0.5**0.5)))
    exponent = builder.lshr(shifted, integer(_MANTISSA_BITS))
    k = builder.bitcast(builder.or_(exponent, bits(_ROUNDER)), real)
    k = builder.fsub(k, real(_ROUNDER + _BIAS))
    mantissa = builder.and_(shifted, integer(2**_MANTISSA_BITS - 1))
    m = builder.bitcast(builder.add(mantissa, bits(0.5**0.5)), real)
    s = builder.fdiv(builder.fsub(m, real(1.0)), builder.fadd(m, real(1.0)))
    series = _polynomial(builder, builder.fmul(s, s), coefficients)
    value = call(builder, "fmuladd", k, real(math.log(2)), builder.fmul(s, series))
    normal = builder.fcmp_ordered(">=", x, real(float(np.finfo(np.float64).tiny)))
    return builder.select(normal, value, real(-math.inf))


def _single_log(builder: Any, x: Any) -> Any:
    real, integer = x.type, ir.VectorType(ir.IntType(32), x.type.count)
    above_root = builder.sub(builder.bitcast(x, integer), integer(_SINGLE_ROOT))
    k = builder.sitofp(builder.ashr(above_root, integer(23)), real)
    m = builder.add(builder.and_(above_root, integer(2**23 - 1)), integer(_SINGLE_ROOT))
    m = builder.bitcast(m, real)
    s = builder.fdiv(builder.fsub(m, real(1.0)), builder.fadd(m, real(1.0)))
    series = _polynomial(builder, builder.fmul(s, s), [2 / (2 * n + 1) for n in range(4)])
    return call(builder, "fmuladd", k, real(math.log(2)), builder.fmul(s, series))
