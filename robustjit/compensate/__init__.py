"""Making a model of clean speech fit noisy speech.

`log_add`, `pmc`, `vts` and `prepare_jacobian` take an `AcousticModel` and a noise's cepstra.
The recogniser takes any `Method`: one of `METHODS` by name, or your own.
"""

from robustjit.compensate._acoustic_model import AcousticModel
from robustjit.compensate._jacobian import JacobianAdapter, prepare_jacobian
from robustjit.compensate._log_add import log_add
from robustjit.compensate._method import Compensated, Compensator, Method
from robustjit.compensate._names import METHODS, MethodName
from robustjit.compensate._pmc import pmc
from robustjit.compensate._reference_noises import Jacobian
from robustjit.compensate._subtraction import with_subtraction
from robustjit.compensate._vts import vts

__all__ = [
    "METHODS",
    "AcousticModel",
    "Compensated",
    "Compensator",
    "Jacobian",
    "JacobianAdapter",
    "Method",
    "MethodName",
    "log_add",
    "pmc",
    "prepare_jacobian",
    "vts",
    "with_subtraction",
]
