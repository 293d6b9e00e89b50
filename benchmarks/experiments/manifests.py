"""How the time and the memory to read a synthetic manifest grow with its rows.

Each is read in a fresh process. Its rows are segments of a thousand files.
"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from robustjit import io

_SIZES, _FILES, _ROUNDS = (100_000, 1_000_000), 1000, 3
_HEADER = "id", "audio_filepath", "offset", "duration", "speaker", "text"
_LINES: Mapping[str, Callable[[tuple[object, ...]], str]] = {
    "list.csv": lambda row: ",".join(map(str, row)),
    "list.jsonl": lambda row: json.dumps(dict(zip(_HEADER, row, strict=True))),
}


def _write(path: Path, rows: int) -> None:
    line = _LINES[path.name]
    with path.open("w", encoding="utf-8") as file:
        file.write(f"{line(_HEADER)}\n" if path.suffix == ".csv" else "")
        for k in range(10**7, 10**7 + rows):
            start, text = 1000.5 + k % 10**7 // _FILES, f"say number {k % 5000:04d} once again"
            file.write(f"{line((f'u{k}', f'{k % _FILES}.wav', start, 0.75, k % 97, text))}\n")


def _cost(path: Path) -> tuple[float, float]:
    """CPU seconds, and MB of peak memory beyond that of the imports."""
    read = io.read_data_dir
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    recordings = read(path)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    del recordings
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in _LINES:
            paths = [Path(folder, str(rows), name) for rows in _SIZES]
            for path, rows in zip(paths, _SIZES, strict=True):
                path.parent.mkdir(exist_ok=True)
                for k in range(_FILES):
                    path.with_name(f"{k}.wav").touch()
                _write(path, rows)
            with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                costs = pool.map(_cost, paths * _ROUNDS, chunksize=1)
            (time_1, size_1), (time_2, size_2) = min(costs[::2]), min(costs[1::2])
            print(
                f"{name}: {time_1:.2f} s and {size_1:.0f} MB for {_SIZES[0]:,} rows, "
                f"{time_2:.2f} s ({time_2 / time_1:.1f}x) and {size_2:.0f} MB "
                f"({size_2 / size_1:.1f}x) for {_SIZES[1]:,}"
            )


if __name__ == "__main__":
    main()
