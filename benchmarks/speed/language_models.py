"""Loading PocketSphinx's English trigram and dictionary, beside its own loader and kenlm's."""

import math
import os
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import pocketsphinx

from benchmarks.timing import Contest, Rival
from robustjit import asr, io
from robustjit.asr._language.grammar import automaton
from robustjit.asr._language.lexicon import word_numbers
from robustjit.asr._language.ngram import tables
from robustjit.asr._language.ngram_rows import rows_of
from robustjit.kernels._search.ngram_histories import ngram_histories
from robustjit.reference._search import ngram_histories as twin

_TRIGRAM = pocketsphinx.get_model_path("en-us/en-us.lm.bin")
_DICTIONARY = pocketsphinx.get_model_path("en-us/cmudict-en-us.dict")


def contests() -> Iterator[Contest]:
    """PocketSphinx leaves its trie packed, and unpacks an n-gram each time that it scores one."""
    lm = io.read_language_model(_TRIGRAM)
    yield _histories(lm)
    sphinx = Rival("PocketSphinx", partial(pocketsphinx.NGramModel.readfile, _TRIGRAM))
    yield Contest("en-us.lm.bin", lambda: automaton(io.read_language_model(_TRIGRAM)), [sphinx])
    yield Contest(
        "CMUdict",
        lambda: word_numbers(io.read_lexicon(_DICTIONARY), lm.words),
        [Rival("PocketSphinx, with its acoustic model", partial(pocketsphinx.Decoder, lm=None))],
    )
    with TemporaryDirectory() as folder:
        _write_arpa(path := Path(folder, "en-us.arpa"), lm)
        rivals = [Rival("PocketSphinx", partial(pocketsphinx.NGramModel.readfile, str(path)))]
        if find_spec("kenlm"):
            rivals.append(Rival("kenlm", partial(_kenlm, path)))
        # Nothing can be cached under a file.
        yield Contest("the trigram as ARPA, parsed", partial(_read, path, path), rivals, 3)
        yield Contest("the trigram as ARPA, cached", partial(_read, path, Path(folder)), rivals, 3)


def _read(path: Path, cache: Path) -> asr.NGram:
    with mock.patch.dict(os.environ, ROBUSTJIT_CACHE=str(cache)):
        return io.read_language_model(path)


def _kenlm(path: Path) -> object:
    import kenlm

    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    return kenlm.Model(str(path), config)


def _write_arpa(path: Path, lm: asr.NGram) -> None:
    """Sorted from the first word on, as most toolkits write it."""
    orders = rows_of(tables(lm))
    with path.open("w", encoding="utf-8") as file:
        file.write("\\data\\\n")
        file.writelines(f"ngram {k}={len(rows.words)}\n" for k, rows in enumerate(orders, 1))
        for k, (grams, log_probs, backoffs) in enumerate(orders, 1):
            file.write(f"\n\\{k}-grams:\n")
            logs = np.maximum(log_probs / math.log(10), -99)
            for row in np.lexsort(grams.T[::-1]):
                words = " ".join(lm.words[word] for word in grams[row].tolist())
                weight = backoffs[row] / math.log(10) if k < lm.order else 0
                file.write(f"{logs[row]:.6f}\t{words}" + (f"\t{weight:.6f}\n" if weight else "\n"))
        file.write("\n\\end\\\n")


def _histories(lm: asr.NGram) -> Contest:
    """The kernel alone, on the trigram's trie."""
    size, orders = len(lm.words), rows_of(tables(lm))
    bigrams, trigrams = (rows.words.astype(np.int64) for rows in orders[1:])
    middle, high = 1 + size, 1 + size + len(bigrams)
    suffixes = (bigrams @ [1, size]).searchsorted(trigrams[:, 1:] @ [1, size])
    parents = np.concatenate([np.zeros(size, np.int64), 1 + bigrams[:, 1], middle + suffixes])
    children = (1 + parents.searchsorted(np.arange(high + 1))).astype(np.int32)
    firsts = np.concatenate([[0], np.arange(size), bigrams[:, 0], trigrams[:, 0]]).astype(np.int32)
    histories = firsts + 1

    def run(function: Callable[..., None]) -> None:
        scratch = np.zeros(size, np.int32), np.zeros(high, np.int32)
        function(children, firsts, histories, 1, middle, high, *scratch)

    rival = Rival("numpy", partial(run, twin.ngram_histories))
    return Contest("ngram_histories", partial(run, ngram_histories), [rival])
