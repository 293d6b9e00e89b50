"""Language models in any of the formats, told apart by their content."""

from pathlib import Path

from robustjit.asr import NGram
from robustjit.asr._language.ngram import from_tables
from robustjit.io._files.access import PathLike, accessing
from robustjit.io._language import sphinx_trie


def read_language_model(path: PathLike) -> NGram:
    """Read Sphinx's `.lm.bin`."""
    with accessing(path), Path(path).open("rb") as stream:
        stream.read(len(sphinx_trie.MARK))
        return from_tables(sphinx_trie.read_trie(stream))
