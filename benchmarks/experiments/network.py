"""Networks: `english` on harder speakers, one trained on AN4, and the speed of training."""

import time
import timeit
import warnings
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.experiments import compensation, tables
from benchmarks.experiments.data import an4, librispeech, more_speech
from benchmarks.experiments.tables import Rows, with_interval
from robustjit import InputWarning, asr, io
from robustjit.asr._training.network import schedule
from robustjit.asr._training.network.criterion import Loss
from robustjit.asr._training.network.schedule import Schedule
from robustjit.io._english.load import HMMS

_SIDE = 1024  # of the square matrices whose product sets the limit


def speakers(data: Path) -> Rows:
    """Every fourth utterance."""
    yield "speech", "WER", "with auto"
    english = io.load_english()
    for name, folder in ("other", "dev-other"), ("learners", "speechocean762/test"):
        speech = more_speech.recordings(folder)[::4]
        errors = (asr.evaluate(asr.Recognizer(english, x), speech) for x in (None, "auto"))
        yield name, *map(with_interval, errors)


def on_an4(data: Path) -> Rows:
    """The network hears only simulated noise."""
    yield "acoustics", "clean", "10 dB", "minutes of training"
    start, plain = time.process_time(), an4.model(data)
    middle, model = time.process_time(), asr.train_network(plain, an4.speech(data, "train"))
    minutes = (middle - start) / 60, (time.process_time() - start) / 60
    for name, recognizer, spent in [
        ("the mixtures", asr.Recognizer(plain), minutes[0]),
        ("the network", asr.Recognizer(model, "network"), minutes[1]),
        ("both, the default", asr.Recognizer(model, "auto"), minutes[1]),
    ]:
        clean = asr.evaluate(recognizer, an4.speech(data, "test"))
        noisy = compensation.over(recognizer, an4.noisy(data, 10), 1)
        yield name, with_interval(clean), with_interval(noisy), spent


def speed(data: Path) -> Rows:
    """Of `english`'s size and batches. The time includes the simulation and the optimiser."""
    yield "GFLOPS of the layers' products", "of a square product", "share, %"
    speech = librispeech.recordings(data, "train")[::12]
    model, marks, losses = io.load_model(HMMS), [], list[Loss]()
    model = model.with_words(librispeech.lexicon(speech))
    assert model.acoustic.tdnn
    plain, shipped = Schedule.loss, model.acoustic.tdnn.weights

    def counted(*arguments: Any) -> Loss:
        losses.append(plain(*arguments))
        return losses[-1]

    with (
        patch.object(Schedule, "loss", counted),
        patch.object(schedule, "_PARTS", (5, 5)),
        warnings.catch_warnings(action="ignore", category=InputWarning),
    ):
        tdnn = asr.train_network(
            model,
            speech,
            recipe=asr.NetworkRecipe(channels=len(shipped.last), epochs=2),
            on_progress=lambda *_: marks.append((time.process_time(), len(losses))),
        ).acoustic.tdnn
    assert tdnn
    (start, first), (end, stop), w = marks[0], marks[-1], tdnn.weights
    done = sum(losses[first:stop], Loss())
    each = 4 * w.first.size + 6 * (w.hidden.size + w.mixing.size + w.biphone_last.size)
    ours = (each * done.steps + 6 * w.last.size * done.state_steps) / (end - start) / 1e9
    square = np.ones((_SIDE, _SIDE), np.float32)
    laps = timeit.repeat(partial(np.matmul, square, square.copy()), number=10, repeat=5)
    limit = 10 * 2 * _SIDE**3 / min(laps) / 1e9
    yield ours, limit, 100 * ours / limit


if __name__ == "__main__":
    _TABLES = {"speakers": speakers, "an4": on_an4, "speed": speed}
    tables.main("network", __doc__, _TABLES, lambda data: data)
