"""Speech recognition in noise, on stateless numba kernels."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from robustjit._core import InputError, InputWarning

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "InputWarning",
    "acoustics",
    "adapt",
    "asr",
    "compensate",
    "convert",
    "ctc",
    "discrete",
    "enhance",
    "frontend",
    "hmm",
    "io",
    "kernels",
    "parallel",
    "pitch",
    "splice",
]

if TYPE_CHECKING:
    from robustjit import (
        acoustics,
        adapt,
        asr,
        compensate,
        convert,
        ctc,
        discrete,
        enhance,
        frontend,
        hmm,
        io,
        kernels,
        parallel,
        pitch,
        splice,
    )
else:

    def __getattr__(name: str) -> object:
        """Load a subpackage on first use, so that a user of `hmm` pays for nothing else."""
        if name in __all__:
            return _import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
