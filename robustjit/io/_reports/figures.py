"""Writing matplotlib figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from robustjit._core import InputError
from robustjit._core.figures import new_figure
from robustjit.io._files.access import PathLike, replacing, require_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return kind


def require_figure(path: PathLike) -> None:
    """Fail now, and not after long work, if no figure can be drawn or saved there."""
    figure_format(path)
    require_writable(path)
    new_figure(1, 1)


def save_figure(path: PathLike, figure: "Figure") -> None:
    kind = figure_format(path)
    with replacing(path) as file:
        figure.savefig(file, format=kind, dpi=120)
