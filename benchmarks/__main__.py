"""Print the speed tables, on one thread and in one run."""

import argparse
import platform
from importlib.metadata import version
from itertools import chain

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks import discrete_speed, kernels, splice_speed, targets
from benchmarks.timing import duration, one_thread, race


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rounds", type=int, default=11, help="timings to take the median of")
    rounds = max(1, parser.parse_args().rounds)
    console = Console(width=140)
    names = "numba", "numpy", "hmmlearn", "librosa", "praat-parselmouth", "scikit-learn"
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    console.print(
        f"{platform.machine()}, one thread, median of {rounds}; {packages}", highlight=False
    )

    with one_thread():
        table = Table("kernel", "size", "ours", "twin", "ratio", "peer", "ratio", box=box.MARKDOWN)
        for case in kernels.cases():
            ours, twin, *peer = race(case.contestants(), rounds)
            against = (
                [f"{case.peer_name} {duration(peer[0])}", f"{peer[0] / ours:.1f}x"] if peer else []
            )
            table.add_row(
                case.kernel,
                case.size,
                duration(ours),
                duration(twin),
                f"{twin / ours:.1f}x",
                *against,
            )
        console.print(table)

        table = Table(
            "through the public API",
            "ours",
            "against",
            "its time",
            "ratio",
            "target",
            box=box.MARKDOWN,
        )
        for contest in chain(
            targets.contests(), splice_speed.contests(), discrete_speed.contests()
        ):
            ours, *others = race([contest.ours, *(rival.run for rival in contest.rivals)], rounds)
            for rival, time in zip(contest.rivals, others, strict=True):
                verdict = "met" if time / ours >= (rival.target or 0) else "MISSED"
                target = f"{rival.target:.3g}x {verdict}" if rival.target else ""
                table.add_row(
                    contest.name,
                    duration(ours),
                    rival.name,
                    duration(time),
                    f"{time / ours:.2f}x",
                    target,
                )
        console.print(table)


if __name__ == "__main__":
    main()
