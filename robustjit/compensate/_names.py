"""The built-in methods by name."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, TypeAlias

from robustjit.compensate._auto import Auto, vts_method
from robustjit.compensate._log_add import log_add_method
from robustjit.compensate._method import Method, uncompensated
from robustjit.compensate._pmc import pmc_method
from robustjit.compensate._reference_noises import Jacobian
from robustjit.compensate._subtraction import with_subtraction

MethodName: TypeAlias = Literal[
    "none", "ss", "log-add", "pmc", "jacobian", "ss-pmc", "ss-jacobian", "vts", "auto"
]

METHODS: Mapping[MethodName, Method] = MappingProxyType(
    {
        "none": uncompensated,
        "ss": with_subtraction(uncompensated),
        "log-add": log_add_method,
        "pmc": pmc_method,
        "jacobian": Jacobian(),
        "ss-pmc": with_subtraction(pmc_method),
        "ss-jacobian": with_subtraction(Jacobian()),
        "vts": vts_method,
        "auto": Auto(),
    }
)
