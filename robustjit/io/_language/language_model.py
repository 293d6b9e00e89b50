"""Language models in any of the formats, told apart by their content."""

from io import BufferedIOBase

from robustjit._core import InputError
from robustjit.asr import Bigram, NGram
from robustjit.asr._language.ngram import from_tables
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._files.text import unpacked
from robustjit.io._language import cache, sphinx_trie
from robustjit.io._language.arpa import Arpa, parse_arpa

_UNREADABLE = {
    b"Darpa Trigram": "is in Sphinx's old DMP format: convert it to ARPA with sphinx_lm_convert",
    b"mmap lm http": "is a KenLM binary: give the ARPA file that it was built from",
}


def read_language_model(path: PathLike) -> NGram:
    """Read an ARPA model of any order or Sphinx's `.lm.bin`, gzipped or not.

    A large ARPA file is parsed once, and then comes from a cache.
    """
    with accessing(path), unpacked(path) as stream:
        if (head := _head(stream)) == sphinx_trie.MARK:
            return from_tables(sphinx_trie.read_trie(stream))
        entry = cache.Entry(path)
        return entry.load() or entry.store(from_tables(parse_arpa(stream, head).tables))


def read_arpa(path: PathLike) -> Bigram | NGram:
    """Read an ARPA model, gzipped or not: a `Bigram` up to order two, and above that an `NGram`."""
    with accessing(path), unpacked(path) as stream:
        if (head := _head(stream)) == sphinx_trie.MARK:
            raise InputError("is not an ARPA language model but Sphinx's: use read_language_model")
        entry = cache.Entry(path)
        if (known := entry.load()) and known.order > 2:
            return known
        arpa = parse_arpa(stream, head)
        return entry.store(from_tables(arpa.tables)) if len(arpa.orders) > 2 else _bigram(arpa)


def _head(stream: BufferedIOBase) -> bytes:
    head = stream.read(len(sphinx_trie.MARK))
    for mark, message in _UNREADABLE.items():
        if mark in head:
            raise InputError(message)
    return head


def _bigram(arpa: Arpa) -> Bigram:
    words, (unigrams, *higher) = arpa.tables.words, arpa.orders
    listed = [words[word] for word in unigrams.words[:, 0].tolist()]
    bigrams = {
        (words[history], words[word]): log_prob
        for rows in higher
        for (history, word), log_prob in zip(
            rows.words.tolist(), rows.log_probs.tolist(), strict=True
        )
    }
    weights = zip(listed, unigrams.backoffs.tolist(), strict=False)  # none without bigrams
    return Bigram(
        dict(zip(listed, unigrams.log_probs.tolist(), strict=True)),
        bigrams,
        {word: weight for word, weight in weights if weight},
    )
