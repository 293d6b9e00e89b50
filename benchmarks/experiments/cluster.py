"""Train on LibriSpeech with Dask, kill a worker midway, and compare with training on threads."""

import os
import signal
import tempfile
import threading
import time
from pathlib import Path

from distributed import Client, LocalCluster

from benchmarks.experiments.data import librispeech
from robustjit import asr, io

_WORKERS = 2


def _trained(data: Path, client: Client | None) -> tuple[asr.Model, list[float]]:
    """The model, and the times of the start, the flat start's two ends, and the end."""
    speech, times = librispeech.recordings(data, "train"), [time.perf_counter()]

    def on_progress(done: int, total: int) -> None:
        if done == 0:
            times.append(time.perf_counter())
        if client and done == total // 2:  # a moment later, while it is at work
            victim = min(client.run(os.getpid).values())
            threading.Timer(0.3, os.kill, (victim, signal.SIGKILL)).start()

    model = asr.train(
        speech,
        librispeech.training_lexicon(data),
        on_progress=on_progress,
        on_stage=lambda done, _: times.append(time.perf_counter()) if done == 1 else None,
        jobs=1 if client else _WORKERS,
        executor=client,
    )
    return model, [*times, time.perf_counter()]


def _saved(model: asr.Model) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        io.save_model(path := Path(folder, "model"), model)
        return path.read_bytes()


def main(data: Path) -> None:
    sounds = (recording.load() for recording in librispeech.recordings(data, "train"))
    hours = sum(len(x.samples) / x.sample_rate for x in sounds) / 3600
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=_WORKERS, **settings) as cluster, Client(cluster) as client:
        before = set(client.run(os.getpid).values())
        runs = {"Dask": _trained(data, client)}
        lost = len(before - set(client.run(os.getpid).values()))
    runs["threads"] = _trained(data, None)

    print("| workers | seconds | of which the flat start | 1,000 hours, in core-hours |")
    print("| --- | --- | --- | --- |")
    for name, (_, (start, ready, flat, end)) in runs.items():
        growing = end - start - (flat - ready)  # the flat start hears no more of a larger corpus
        estimate = _WORKERS * (growing * 1000 / hours + flat - ready) / 3600
        print(f"| {name} | {end - start:.0f} | {flat - ready:.0f} | {estimate:.0f} |")
    mixtures = runs["Dask"][0].acoustic.mixtures
    is_same = len({_saved(model) for model, _ in runs.values()}) == 1
    print(
        f"\n{hours:.1f} hours, {len(mixtures.weights):,} states and "
        f"{(mixtures.weights > 0).sum():,} Gaussians. Workers lost: {lost}. "
        f"The saved models are {'the same' if is_same else 'DIFFERENT'}, byte for byte."
    )


if __name__ == "__main__":
    if not (folder := os.environ.get("ROBUSTJIT_DATA")):
        raise SystemExit("set ROBUSTJIT_DATA to the folder that docs/figures.md describes")
    main(Path(folder))
