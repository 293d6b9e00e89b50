"""matplotlib, which is optional."""

from typing import TYPE_CHECKING

from robustjit._core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise InputError(
            'plotting needs matplotlib: run pip install ".[plot]" in the robustjit checkout'
        ) from error
    return Figure((width, height), layout="constrained")
