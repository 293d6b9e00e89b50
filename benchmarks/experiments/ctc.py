"""Decoding wav2vec2's scores for read books beside pyctcdecode and flashlight, and the CTC loss.

Times are the processor's, on one thread, and the median of a few rounds in which all take turns.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import cycle, product
from pathlib import Path

import jiwer
import numpy as np

from benchmarks.experiments import ctc_peers, tables
from benchmarks.experiments.ctc_peers import PYCTCDECODE_DEFAULTS, Decoded, timed
from benchmarks.experiments.data import librispeech, orders, wav2vec2, word_pieces
from benchmarks.experiments.tables import Rows
from benchmarks.timing import duration
from robustjit import asr, ctc, io
from robustjit._core import Singles
from robustjit.io._english.load import TRIGRAM, language_file

# The best of what --tune-peers tries.
_PYCTCDECODE_TUNED = {"alpha": 0.35, "beta": 0.75, "unk_score_offset": -10.0}
_FLASHLIGHT_TUNED = 1.0, -1.0
_SNRS, _ROUNDS = (None, 10.0), 3


@dataclass
class Setup:
    data: Path
    options: argparse.Namespace

    @cached_property
    def folder(self) -> Path:
        Path(self.options.scores).mkdir(parents=True, exist_ok=True)
        return Path(self.options.scores)

    @cached_property
    def tokens(self) -> list[str]:
        return wav2vec2.tokens(self.folder)

    @cached_property
    def arpa(self) -> Path:
        if not (path := self.folder / "trigram.arpa").exists():
            io.write_arpa(path, io.read_language_model(language_file(TRIGRAM)))
        return path

    @cached_property
    def lm(self) -> asr.NGram:
        return io.read_language_model(self.arpa)

    @cached_property
    def pyctcdecode(self) -> ctc_peers.Pyctcdecode:
        return ctc_peers.Pyctcdecode(self.options.pyctcdecode, self.arpa)

    @cached_property
    def flashlight(self) -> ctc_peers.Flashlight:
        return ctc_peers.Flashlight(self.tokens, self.lm.words, self.arpa)

    @property
    def part(self) -> str:
        return "dev" if self.options.dev else "test"

    def said(self, part: str) -> list[str]:
        return [" ".join(x.words or ()).lower() for x in librispeech.recordings(self.data, part)]

    def scores(self, part: str, snr: float | None) -> tuple[list[Singles], Path]:
        where = self.data, self.folder, part, snr
        return wav2vec2.books(*where), wav2vec2.books_file(*where)


def _ours(decoder: ctc.Decoder, utterances: Sequence[Singles]) -> Decoded:
    decoder.decode(utterances[0])  # loads the kernels
    return timed(lambda log_probs: " ".join(decoder.decode(log_probs).words), utterances)


def _wer(said: list[str], found: Decoded) -> float:
    return 100 * jiwer.wer(said, [text.lower() for text in found.texts])


def _race(contestants: Mapping[str, Callable[[], Decoded]]) -> dict[str, Decoded]:
    laps = [[run() for run in contestants.values()] for _ in range(_ROUNDS)]
    return {
        name: Decoded(own[0].texts, statistics.median(lap.seconds for lap in own))
        for name, own in zip(contestants, zip(*laps, strict=True), strict=True)
    }


def _results(said: list[str], scores: list[Singles], found: dict[str, Decoded]) -> Rows:
    frames, ours = sum(map(len, scores)), found["robustjit"].seconds
    for name, own in found.items():
        speed = f"{float(f'{frames / own.seconds:.3g}'):,.0f}"
        yield name, _wer(said, own), speed, f"{own.seconds / ours:.1f}"


def books(setup: Setup) -> Rows:
    yield "noise", "decoder", "WER, %", "frames a second", "time over ours"
    decoder, tokens = ctc.Decoder(setup.tokens, setup.lm), setup.tokens
    for snr in _SNRS:
        scores, path = setup.scores(setup.part, snr)
        theirs = partial(setup.pyctcdecode.decode, tokens, path)
        flashlight = partial(setup.flashlight.decode, scores, *_FLASHLIGHT_TUNED)
        contestants = {
            "robustjit": partial(_ours, decoder, scores),
            "pyctcdecode, defaults": partial(theirs, PYCTCDECODE_DEFAULTS),
            "flashlight, tuned": flashlight,
            "flashlight, 5 tokens a frame": partial(flashlight, 5),
            "greedy, in numpy": partial(timed, partial(ctc_peers.greedy, tokens), scores),
        }
        found = _race(contestants) | {"pyctcdecode, tuned": theirs(_PYCTCDECODE_TUNED)}
        for row in _results(setup.said(setup.part), scores, found):
            yield f"{snr:g} dB" if snr else "clean", *row


def pieces(setup: Setup) -> Rows:
    yield "1,000 word pieces, synthetic scores", "WER, %", "frames a second", "time over ours"
    tokens, said = word_pieces.vocabulary(setup.lm, 1000), setup.said(setup.part)
    scores = [word_pieces.log_probs(tokens, text.split(), k) for k, text in enumerate(said)]
    np.savez(path := setup.folder / "pieces.npz", *scores)
    contestants = {
        "robustjit": partial(_ours, ctc.Decoder(tokens, setup.lm), scores),
        "pyctcdecode": partial(setup.pyctcdecode.decode, tokens, path, PYCTCDECODE_DEFAULTS),
        "greedy, in numpy": partial(timed, partial(ctc_peers.greedy, tokens), scores),
    }
    yield from _results(said, scores, _race(contestants))


def _seconds(*contestants: Callable[[], object]) -> list[float]:
    """After a first call of each, which fills the caches."""

    def once(work: Callable[[], object]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    laps = [[*map(once, contestants)] for _ in range(1 + _ROUNDS)]
    return [statistics.median(own) for own in zip(*laps[1:], strict=True)]


def likelihood(setup: Setup) -> Rows:
    """torch is given log probabilities, so its time has no softmax."""
    import torch

    def loss(log_probs: torch.Tensor, *rest: torch.Tensor) -> None:
        labels, frames, sizes = rest
        total = torch.nn.functional.ctc_loss(log_probs, labels, frames, sizes, reduction="sum")
        torch.autograd.grad(total, log_probs)

    torch.set_num_threads(1)
    yield "likelihood with gradient, 32 utterances", "robustjit", "torch", "torch over ours"
    said, tokens = setup.said(setup.part)[:32], word_pieces.vocabulary(setup.lm, 1000)
    letters = [[setup.tokens.index(c) for c in text.upper().replace(" ", "|")] for text in said]
    synthetic = [word_pieces.log_probs(tokens, text.split(), k) for k, text in enumerate(said)]
    for name, scores, labels in (
        ("wav2vec2's scores", setup.scores(setup.part, None)[0][:32], letters),
        (
            "1,000 pieces, synthetic",
            synthetic,
            [word_pieces.labels(tokens, x.split()) for x in said],
        ),
    ):
        padded = torch.nn.utils.rnn.pad_sequence([*map(torch.from_numpy, scores)]).requires_grad_()
        sizes = (torch.tensor([*map(len, own)]) for own in (scores, labels))
        rest = torch.tensor([label for own in labels for label in own]), *sizes
        ours, theirs = _seconds(
            partial(ctc.likelihood, padded.transpose(0, 1), *rest), partial(loss, padded, *rest)
        )
        yield name, duration(ours), duration(theirs), f"{theirs / ours:.1f}"


def ready(setup: Setup) -> Rows:
    import kenlm

    yield "from the ARPA file to a decoder", "seconds"
    quiet, first = kenlm.Config(), setup.scores(setup.part, None)[0][0]
    quiet.show_progress, quiet.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    ours, theirs = _seconds(
        lambda: ctc.Decoder(setup.tokens, io.read_language_model(setup.arpa)).decode(first),
        lambda: kenlm.Model(str(setup.arpa), quiet),
    )
    yield "robustjit: its cache, the tree and a first utterance", ours
    yield "KenLM: the model alone", theirs


def name_errors(said: list[str], found: Decoded, names: set[str]) -> tuple[int, int, float]:
    """The names missed, those said, and the WER of the other words, which has all insertions."""
    result = jiwer.process_words(said, [text.lower() for text in found.texts])
    missed = sum(
        word in names
        for words, chunks in zip(result.references, result.alignments, strict=True)
        for chunk in chunks
        if chunk.type != "equal"
        for word in words[chunk.ref_start_idx : chunk.ref_end_idx]
    )
    are_names = [word in names for words in result.references for word in words]
    errors = result.substitutions + result.deletions + result.insertions
    return missed, sum(are_names), 100 * (errors - missed) / are_names.count(False)


def names(setup: Setup) -> Rows:
    """The list is every word of the whole set that the trigram lacks."""
    yield "noise", "decoder", "names missed", "other words' WER, %", "frames a second"
    said = setup.said(setup.part)
    lacking = sorted({word for text in said for word in text.split()} - set(setup.lm.words))
    plain, boosted = (ctc.Decoder(setup.tokens, setup.lm, boost=own) for own in ((), lacking))
    for snr in _SNRS:
        scores, path = setup.scores(setup.part, snr)
        theirs = setup.pyctcdecode.decode(setup.tokens, path, _PYCTCDECODE_TUNED, lacking)
        for name, found in (
            ("robustjit", _ours(plain, scores)),
            (f"robustjit, {len(lacking)} names boosted", _ours(boosted, scores)),
            ("pyctcdecode, as hotwords", theirs),
        ):
            missed, count, others = name_errors(said, found, set(lacking))
            speed = f"{sum(map(len, scores)) / found.seconds:,.0f}"
            yield f"{snr:g} dB" if snr else "clean", name, f"{missed} of {count}", others, speed


def spoken_orders(setup: Setup, snr: float | None) -> tuple[list[orders.Order], list[Singles]]:
    """Each order meets one of the noises, in turn."""
    own = orders.orders(setup.data, tuning=setup.options.dev)
    if snr is not None:
        noises = orders.noises(setup.data / ("noise-more" if setup.options.dev else "noise"))
        own = [orders.in_noise(x, noise, snr) for x, noise in zip(own, cycle(noises.values()))]
    path = wav2vec2.kept(
        setup.folder, f"orders-{setup.part}", snr, lambda: (x.samples for x in own)
    )
    return own, wav2vec2.loaded(path)


def commands(setup: Setup) -> Rows:
    yield "orders understood, %", "wav2vec2", "english"
    grammar = orders.grammar(setup.data)
    decoder = ctc.Decoder(setup.tokens, grammar)
    english = asr.Recognizer(io.load_english(grammar=grammar))
    for snr in None, 6.0:
        own, scores = spoken_orders(setup, snr)
        found = (
            decoder.decode_batch(scores),
            [english.recognize(x.samples, orders.RATE) for x in own],
        )
        check = partial(orders.is_understood, grammar)
        shares = (np.mean([*map(check, own, (x.words for x in each))]) for each in found)
        yield f"{snr:g} dB" if snr else "clean", *(f"{100 * share:.1f}" for share in shares)


def tuning(setup: Setup) -> Rows:
    """Of the peers, on the development set."""
    yield "decoder", "settings", "WER, %: clean", "10 dB"
    said, sets = setup.said("dev"), [setup.scores("dev", snr) for snr in _SNRS]
    for values in product((0.2, 0.35, 0.5), (0.0, 0.75, 1.5), (-3.0, -6.0, -10.0)):
        weights = dict(zip(PYCTCDECODE_DEFAULTS, values, strict=True))
        found = (setup.pyctcdecode.decode(setup.tokens, path, weights) for _, path in sets)
        yield "pyctcdecode", weights, *(_wer(said, own) for own in found)
    for pair in product((0.5, 1.0, 1.5), (-1.0, 0.0, 1.0)):
        found = (setup.flashlight.decode(scores, *pair) for scores, _ in sets)
        yield "flashlight", pair, *(_wer(said, own) for own in found)


def main() -> None:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument(
        "--scores", required=True, help="a folder to keep scores and the trigram in"
    )
    parser.add_argument("--pyctcdecode", required=True, help="a Python that has it, and kenlm")
    parser.add_argument("--dev", action="store_true", help="the speakers and noises to tune on")
    parser.add_argument("--tune-peers", action="store_true", help="try their settings on dev")
    options = parser.parse_known_args()[0]
    chosen = [tuning] if options.tune_peers else [books, pieces, likelihood, ready, names, commands]
    every = {table.__name__: table for table in chosen}
    tables.main("ctc", __doc__, every, lambda data: Setup(data, options), parser)


if __name__ == "__main__":
    main()
