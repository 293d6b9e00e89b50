"""Print docs/api.md. A test compares the two, which pins the public names and signatures."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import robustjit

_PREFACE = """# API reference

Every public name, made by `python docs/api_reference.py > docs/api.md`. `help(name)` has the
shapes and formulas, and the package has the types. Bad input raises `robustjit.InputError`, a
`ValueError`, and doubtful input warns with `robustjit.InputWarning`."""


class _Shown(str):
    def __repr__(self) -> str:
        return str(self)


def _signature(value: Any, bound: bool = False) -> str:
    def bare(parameter: inspect.Parameter) -> inspect.Parameter:
        default = parameter.default
        if inspect.isfunction(default):
            default = _Shown(default.__name__)
        return parameter.replace(annotation=parameter.empty, default=default)

    if getattr(value, "_is_protocol", False):
        return ""
    try:
        parameters = list(inspect.signature(value).parameters.values())
    except ValueError:  # an exception
        return ""
    return str(inspect.Signature([bare(parameter) for parameter in parameters[bound:]]))


def _entry(name: str, value: Any, bound: bool = False) -> str:
    lines = (value.__doc__ or "").strip().split("\n\n")[0].split()
    made_up = "".join(lines[:1]).startswith(f"{name}(")  # by dataclass or NamedTuple
    return f"- `{name}{_signature(value, bound)}`" + (
        "" if made_up or not lines else f": {' '.join(lines)}"
    )


def _members(kind: type) -> Iterator[str]:
    for name in dir(kind):
        owner = next(base for base in kind.__mro__ if name in vars(base))
        if name.startswith("_") or name in getattr(kind, "__dataclass_fields__", ()):
            continue
        if not owner.__module__.startswith("robustjit"):
            continue
        member = vars(owner)[name]
        if isinstance(member, property | cached_property):
            yield f"- `.{name}`" + (f": {member.__doc__.splitlines()[0]}" if member.__doc__ else "")
        elif isinstance(member, classmethod):
            yield _entry(f".{name}", member.__func__, bound=True)
        elif inspect.isfunction(member):
            yield _entry(f".{name}", member, bound=True)


def lines() -> Iterator[str]:
    yield _PREFACE
    for module in (getattr(robustjit, name) for name in robustjit.__all__):
        if not inspect.ismodule(module):
            continue
        yield f"\n## {module.__name__}\n"
        for name in module.__all__:
            value = getattr(value := getattr(module, name), "py_func", value)
            if not (inspect.isfunction(value) or inspect.isclass(value)):
                choices = value if hasattr(value, "keys") else getattr(value, "__args__", ())
                names = [f"`{choice}`" for choice in choices if isinstance(choice, str)]
                yield f"- `{name}`" + (f": {', '.join(names)}" if names else "")
                continue
            yield _entry(name, value)
            yield from (f"  {line}" for line in (_members(value) if inspect.isclass(value) else ()))


if __name__ == "__main__":
    print(*lines(), sep="\n")
