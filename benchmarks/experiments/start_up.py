"""The time of `robustjit recognize` for one file, with an empty cache of kernels and a full one.

For another release, give its folder as --baseline, and a model that it trained.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import robustjit

_ONE_FUNCTION = "import numba\n@numba.njit(cache=True)\ndef f(x): return x + 1\nf(1)\n"
_WARM_RUNS = 5


def _seconds(
    arguments: list[str], package: Path, cache: Path, bytecode: Path
) -> tuple[float, float]:
    """On the clock, and of the processor in all the command's processes."""
    settings = os.environ | {
        "PYTHONPATH": str(package),
        "NUMBA_CACHE_DIR": str(cache),
        "PYTHONPYCACHEPREFIX": str(bytecode),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-P", *arguments]
    subprocess.run(command, env=settings, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="one trained on AN4")
    parser.add_argument("audio")
    parser.add_argument("--baseline", nargs=2, metavar=("FOLDER", "MODEL"))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    here = Path(robustjit.__file__).parent.parent

    def recognize(model: str) -> list[str]:
        return ["-m", "robustjit", "recognize", model, options.audio]

    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        script, bytecode = Path(scratch, "one_function.py"), Path(scratch, "bytecode")
        script.write_text(_ONE_FUNCTION, "utf-8")
        runs = {
            "AN4": (recognize(options.model), here),
            "english": (recognize("english"), here),
            "one numba function": ([str(script)], here),
        }
        if options.baseline:
            runs["baseline, AN4"] = recognize(options.baseline[1]), Path(options.baseline[0])
        for package in {package for _, package in runs.values()}:  # as pip does on installing
            _seconds(["-m", "robustjit", "--help"], package, Path(scratch, "unused"), bytecode)
        _seconds([str(script)], here, Path(scratch, "unused"), bytecode)
        for _ in range(options.rounds):
            caches = {name: Path(tempfile.mkdtemp(dir=scratch)) for name in runs}
            for state in ["empty"] + ["full"] * _WARM_RUNS:
                for name, run in runs.items():
                    times[name, state].append(_seconds(*run, caches[name], bytecode))

    print("| run | cache | seconds | processor seconds |\n| --- | --- | --- | --- |")
    for (name, state), found in times.items():
        clock, processor = map(min, zip(*found, strict=True))
        print(f"| {name} | {state} | {clock:.2f} | {processor:.2f} |")


if __name__ == "__main__":
    main()
