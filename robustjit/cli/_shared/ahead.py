"""Compiling the kernels that recognition needs last, while another process starts on the first.

Run as a module. It goes by their types alone, so that it need import nothing but the kernels.
"""

import gc
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from robustjit.kernels._mixtures.single_precision import single_scores
from robustjit.kernels._search.network import ENTRY, NODE, Network, Settings, workspace
from robustjit.kernels._search.token_passing import pass_tokens


def _array(axes: int, kind: DTypeLike = np.float64, *, frozen: bool = False) -> NDArray[Any]:
    array = np.zeros((2,) * axes, kind)
    array.flags.writeable = not frozen
    return array


def signatures() -> dict[Any, tuple[Any, ...]]:
    network = Network(
        _array(1, NODE),
        _array(2, np.uint32),
        _array(2, np.uint32),
        _array(2),
        _array(1, ENTRY),
        _array(1, np.uint32),
        _array(1, np.int32, frozen=True),
        _array(1, np.float32, frozen=True),
        0,
    )
    settings, work = Settings._make([0.0] * len(Settings._fields)), workspace(network, *[2] * 6)
    matrix, moments = _array(2, frozen=True), _array(3, frozen=True)
    examples: dict[Any, tuple[object, ...]] = {
        single_scores: (matrix, matrix, moments, moments, _array(1, np.int64, frozen=True)),
        pass_tokens: (network, settings, matrix, 0, 0, work, _array(1, np.uint32)),
    }
    return {kernel: tuple(map(numba.typeof, given)) for kernel, given in examples.items()}


if __name__ == "__main__":
    gc.disable()
    for kernel, signature in signatures().items():
        kernel.compile(signature)
