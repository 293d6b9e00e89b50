"""The command line: a thin layer over the library, one file a command."""

import atexit
import gc
import sys

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 if all went well, 1 on bad input, 2 on bad usage, and 3 if some
    recordings were left out but the rest were processed.
    """
    # Searching the imported modules for garbage, then and at exit, is a fifth of a short run.
    if is_whole_process := arguments is None and gc.isenabled():
        gc.disable()
    from robustjit.cli._shared.compiling import first_run

    command = next(iter(sys.argv[1:] if arguments is None else arguments), "")
    with first_run(command, is_whole_process):
        from robustjit.cli._program import run

        if is_whole_process:
            gc.freeze()
            gc.enable()
            atexit.register(gc.freeze)
        run(arguments)


def __getattr__(name: str) -> object:
    """The commands, for the record of what each release offers."""
    if name != "_app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from robustjit.cli._program import app

    return app
