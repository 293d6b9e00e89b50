"""Voice commands in noise beside PocketSphinx, and what is heard when nobody gives one."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pocketsphinx

from benchmarks.experiments import sphinx, tables
from benchmarks.experiments.data import an4, near_silence, orders
from benchmarks.experiments.data.orders import RATE, Order
from benchmarks.experiments.tables import Rows
from robustjit import InputWarning, asr, io
from robustjit._core import Vector
from robustjit._core.figures import new_figure
from robustjit.io._reports.figures import require_figure, save_figure

_SNR, _STRETCHES, _CHUNK = 6.0, 10, RATE // 20
_PUBLISHED = {  # by Picovoice at 6 dB, in its own recordings of a cafe and of a kitchen
    "Rhino": (91, 96),
    "Microsoft LUIS": (83, 86),
    "Amazon Lex": (71, 80),
    "IBM Watson": (50, 72),
    "Google Dialogflow": (63, 70),
}


@dataclass
class Setup:
    data: Path
    options: argparse.Namespace
    known: dict[tuple[str, float | None], tuple[list[float], float]] = field(default_factory=dict)

    @cached_property
    def english(self) -> asr.Model:
        if not self.options.model:
            return io.load_english()
        folder = Path(pocketsphinx.get_model_path("en-us"))
        lexicon = io.read_lexicon(folder / "cmudict-en-us.dict")
        trigram = io.read_language_model(folder / "en-us.lm.bin")
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return io.load_model(self.options.model).with_words(lexicon, trigram)

    @cached_property
    def coffee(self) -> asr.Recognizer:
        return asr.Recognizer(self.english.with_words(grammar=orders.grammar(self.data)))

    def noises(self) -> Sequence[str]:
        return list(orders.noises(self.data / ("noise-more" if self.options.dev else "noise")))

    def sets(self, snr: float | None) -> Iterator[list[Order]]:
        """The clean orders, or the orders in each noise."""
        clean = orders.orders(self.data, tuning=self.options.dev)
        if snr is None:
            yield clean
            return
        every, folder = self.options.every, "noise-more" if self.options.dev else "noise"
        for k, noise in enumerate(orders.noises(self.data / folder).values()):
            yield [orders.in_noise(order, noise, snr) for order in clean[k % every :: every]]

    def understood(self, engine: str, snr: float | None) -> tuple[list[float], float]:
        """The % in each set, and how many times as fast as real time the engine was."""
        if (engine, snr) not in self.known:
            hear, grammar = self._engine(engine), orders.grammar(self.data)
            hear(next(self.sets(None))[0].samples)  # compiles
            shares, seconds, spent = [], 0.0, 0.0
            for own in self.sets(snr):
                start, found = time.process_time(), [hear(order.samples) for order in own]
                spent += time.process_time() - start
                seconds += sum(len(order.samples) for order in own) / RATE
                shares.append(_percent([*map(partial(orders.is_understood, grammar), own, found)]))
            self.known[engine, snr] = shares, seconds / spent
        return self.known[engine, snr]

    def _engine(self, name: str) -> Callable[[Vector], Sequence[str]]:
        if name == "robustjit":
            return lambda samples: self.coffee.recognize(samples, RATE).words
        grammar = str(self.data / "commands" / "coffee.gram")
        return partial(sphinx.words, sphinx.decoder(jsgf=grammar))


def _percent(truths: Sequence[bool]) -> float:
    return float(100 * np.mean(truths))


def understood(setup: Setup) -> Rows:
    yield "% understood", "clean", *setup.noises(), "mean at 6 dB", "x real time: clean", "at 6 dB"
    for engine in "robustjit", "PocketSphinx":
        (clean, quick), (noisy, speed) = (setup.understood(engine, snr) for snr in (None, _SNR))
        yield engine, *clean, *noisy, float(np.mean(noisy)), quick, speed


def rejection(setup: Setup) -> Rows:
    yield "audio", "grammar", "recordings", "% that give words"
    recognizers = {"coffee": setup.coffee, "trigram": asr.Recognizer(setup.english)}
    for folder in ("noise-more",) if setup.options.dev else ("noise", "noise-more"):
        noises = orders.noises(setup.data / folder).values()
        alone = [x for noise in noises for x in orders.stretches(noise, _STRETCHES)]
        for name, recognizer in recognizers.items():
            found = [bool(recognizer.recognize(x, RATE).words) for x in alone]
            yield f"{folder} alone", name, len(found), _percent(found)
    books = io.read_data_dir(setup.data / "librispeech" / ("dev" if setup.options.dev else "test"))
    found = [bool(setup.coffee.recognize(x.load().samples, RATE).words) for x in books]
    yield "books", "coffee", len(found), _percent(found)


def streamed(setup: Setup) -> Rows:
    """An order must come out alone. The delay is from where the clean order's words end."""
    yield "orders", "% understood whole", "streamed", "median delay, s", "longest", "% within 0.7 s"
    clean, grammar = next(setup.sets(None)), orders.grammar(setup.data)
    ends = {x.id: setup.coffee.recognize(x.samples, RATE).times.max(initial=0) for x in clean}
    for name, snr in ("clean", None), ("6 dB", _SNR):
        right, delays = [], []
        for order in (order for own in setup.sets(snr) for order in own):
            found = list(as_they_come(setup.coffee, order.samples))
            right.append(
                len(found) == 1 and orders.is_understood(grammar, order, found[0][1].words)
            )
            delays += [found[0][0] - ends[order.id]] if right[-1] and ends[order.id] else []
        whole = float(np.mean(setup.understood("robustjit", snr)[0]))
        prompt = _percent([delay <= 0.7 for delay in delays])
        yield name, whole, _percent(right), float(np.median(delays)), max(delays), prompt


def as_they_come(
    recognizer: asr.Recognizer, samples: Vector
) -> Iterator[tuple[float, asr.Transcript]]:
    stream = asr.Stream(recognizer, RATE)
    for first in range(0, len(samples), _CHUNK):
        stream, found = stream.step(samples[first : first + _CHUNK])
        yield from (((first + _CHUNK) / RATE, each) for each in found)
    yield from ((len(samples) / RATE, each) for each in stream.finish()[1])


def silence(setup: Setup) -> Rows:
    """With a model of AN4's training set, as in `compensation`."""
    yield "clean AN4", "WER with auto", "with none"
    model, test = an4.model(setup.data), an4.speech(setup.data, "test")
    sets = {name: near_silence.changed(test, name) for name in near_silence.CHANGES}
    sets["each word, trimmed"] = near_silence.trimmed(model, test)
    recognizers = asr.Recognizer(model), asr.Recognizer(model, "none")
    for name, own in sets.items():
        yield name, *(100 * asr.evaluate(each, own).rate for each in recognizers)


def curve(setup: Setup) -> Rows:
    snrs, figure = (0.0, _SNR, 12.0, 18.0), setup.options.plot and new_figure(6.4, 4.2)
    yield "% understood", *(f"{snr:g} dB" for snr in snrs)
    means = {
        engine: [float(np.mean(setup.understood(engine, snr)[0])) for snr in snrs]
        for engine in ("robustjit", "PocketSphinx")
    }
    yield from ((engine, *shares) for engine, shares in means.items())
    if not figure:
        return
    axes = figure.add_subplot(xlabel="SNR, dB", ylabel="orders understood, %", xticks=snrs)
    for engine, shares in means.items():
        axes.plot(snrs, shares, "o-", label=engine)
    for (name, published), marker in zip(_PUBLISHED.items(), "*s^vD", strict=True):
        axes.plot(_SNR, np.mean(published), marker, color="gray", label=f"{name}*")
    axes.legend(title="* as published, in other noises")
    axes.grid(alpha=0.3)
    save_figure(setup.options.plot, figure)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--model", help="in place of english")
    parser.add_argument("--dev", action="store_true", help="the orders and noises to tune on")
    parser.add_argument("--every", type=int, default=1, help="put only every nth order in a noise")
    parser.add_argument("--plot", type=Path, help="draw the table `curve` here")
    if (given := parser.parse_known_args()[0]).plot:
        require_figure(given.plot)
    chosen = {x.__name__: x for x in (understood, rejection, streamed, silence, curve)}
    tables.main("commands", __doc__, chosen, partial(Setup, options=given), parser)
