"""Named tuples of arrays that steps pass by address.

numba passes a tuple as all its numbers, seven or so for each array, and copies them at every use.
The optimiser removes the copies, but for a search's twenty tables that is half the compile time.
"""

import zlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Tables = TypeVar("Tables")


def by_address(tables: Tables) -> Tables:
    """The same fields, for a `borrowing` kernel to pass down. It must not be returned."""
    return tables


class _Address(types.Type):  # type: ignore[misc]
    def __init__(self, tables: Any) -> None:
        self.tables = tables
        digest = zlib.crc32(tables.name.encode())
        super().__init__(name=f"{tables.instance_class.__name__}{digest:x}")


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, address: _Address) -> None:
        pointer = manager.lookup(address.tables).get_value_type().as_pointer()
        super().__init__(manager, address, pointer)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Address

    def generic_resolve(self, address: _Address, name: str) -> Any:
        return address.tables[address.tables.fields.index(name)]


def _emit_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return cgutils.alloca_once_value(builder, args[0])


def _emit_field(context: Any, builder: Any, address: _Address, pointer: Any, name: str) -> Any:
    # Nothing writes to the tuple. Told so, LLVM lifts these loads out of loops.
    for argument in builder.function.args:
        if argument.type is pointer.type:
            argument.add_attribute("noalias")
            argument.attributes.align = 8
            size = context.get_abi_sizeof(context.get_value_type(address.tables))
            argument.attributes.dereferenceable = size
    place = address.tables.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))


type_callable(by_address)(lambda context: lambda tables: _Address(tables))
lower_builtin(by_address, types.BaseNamedTuple)(_emit_address)
lower_getattr_generic(_Address)(_emit_field)
