"""The built-in methods by name."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, TypeAlias

from robustjit._acoustic import AcousticModel
from robustjit.compensate._log_add import log_add_method
from robustjit.compensate._method import Method, uncompensated
from robustjit.compensate._pmc import pmc_method
from robustjit.compensate._references import jacobian_method
from robustjit.compensate._subtraction import with_subtraction

MethodName: TypeAlias = Literal["none", "ss", "log-add", "pmc", "jacobian", "ss-pmc", "ss-jacobian"]

METHODS: Mapping[MethodName, Method] = MappingProxyType(
    {
        "none": uncompensated,
        "ss": with_subtraction(uncompensated),
        "log-add": log_add_method,
        "pmc": pmc_method,
        "jacobian": jacobian_method,
        "ss-pmc": with_subtraction(pmc_method),
        "ss-jacobian": with_subtraction(jacobian_method),
    }
)


def default_method(model: AcousticModel) -> MethodName:
    """Normalised features have lost the levels that composing with noise needs."""
    return "jacobian" if model.front_end.normalization == "none" else "none"
