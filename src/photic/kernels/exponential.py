"""An exponential, a logarithm and a power for hot loops.

A call to the C library's keeps a loop from being vectorised. These are polynomials with no branch and no table, which
the compiler pastes into the loop and applies to several columns at once.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from photic.kernels.compiling import force_inline

_MANTISSA, _BIAS = 52, 1023
_ROUNDER = 1.5 * 2**_MANTISSA + _BIAS  # adding it leaves the nearest whole number in the lowest bits, as an exponent
# ln 2 in two parts, the first so short that its whole multiples are exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_LIMIT = 700.0
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
# The series of (exp(x) - 1 - x) / x², shortened by Chebyshev's economisation for |x| up to ln(2) / 2.
_E = (
    0.5000000000000001, 0.1666666666666667, 0.04166666666662412, 0.008333333333326134, 0.0013888888917215586,
    0.00019841269874822307, 2.4801521293463862e-05, 2.755725539833871e-06, 2.762008948195459e-07,
    2.5105217695684516e-08,
)  # fmt: skip
_L = tuple(2 / (2 * k + 1) for k in range(10))


def multiply_add(a: float, b: float, c: float) -> float:
    """a b + c, in one instruction where the processor has it."""
    return a * b + c


type_callable(multiply_add)(lambda _: lambda a, b, c: types.float64(types.float64, types.float64, types.float64))


@lower_builtin(multiply_add, types.float64, types.float64, types.float64)  # type: ignore[untyped-decorator]
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    number = ir.DoubleType()
    fused = builder.module.declare_intrinsic("llvm.fmuladd", [number], ir.FunctionType(number, [number] * 3))
    return builder.call(fused, arguments)


@force_inline
def exp(x: float) -> float:
    """e to the power x, within 5e-16 of its value. Past ±700 it stays level, so is never 0 or infinite."""
    x = min(max(x, -_LIMIT), _LIMIT)
    shifted = np.float64(multiply_add(x, 1 / math.log(2), _ROUNDER))
    twos = float(shifted - _ROUNDER)
    rest = multiply_add(twos, -_LN2_LOW, multiply_add(twos, -_LN2_HIGH, x))
    square = rest * rest
    low = multiply_add(square, multiply_add(rest, _E[3], _E[2]), multiply_add(rest, _E[1], _E[0]))
    high = multiply_add(square, multiply_add(rest, _E[9], _E[8]), multiply_add(rest, _E[7], _E[6]))
    high = multiply_add(square, high, multiply_add(rest, _E[5], _E[4]))
    series = multiply_add(square, multiply_add(square * square, high, low), rest)
    scale = float(np.int64(shifted.view(np.int64) << _MANTISSA).view(np.float64))
    return multiply_add(scale, series, scale)


@force_inline
def log(x: float) -> float:
    """The natural logarithm of a finite x above 1e-300, within 1e-15 of its value."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_HALF) >> _MANTISSA
    near_one = float(np.int64(bits - (twos << _MANTISSA)).view(np.float64))
    ratio = (near_one - 1) / (near_one + 1)
    square = ratio * ratio
    fourth = square * square
    eighth = fourth * fourth
    low = multiply_add(fourth, multiply_add(square, _L[3], _L[2]), multiply_add(square, _L[1], _L[0]))
    middle = multiply_add(fourth, multiply_add(square, _L[7], _L[6]), multiply_add(square, _L[5], _L[4]))
    series = multiply_add(eighth, multiply_add(eighth, multiply_add(square, _L[9], _L[8]), middle), low)
    return multiply_add(float(twos), math.log(2), ratio * series)


@force_inline
def power(base: float, exponent: float) -> float:
    """A base of 0 or more to any power. A base of 0 is taken as 1e-300."""
    return exp(exponent * log(base if base > 1e-300 else 1e-300))
