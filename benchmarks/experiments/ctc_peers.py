"""Other CTC decoders, each given the same scores and the same ARPA file."""

import json
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustjit._core import Singles

PYCTCDECODE_DEFAULTS = {"alpha": 0.5, "beta": 1.5, "unk_score_offset": -10.0}


class Decoded(NamedTuple):
    texts: list[str]
    seconds: float  # of the processor


def timed(decode: Callable[[Singles], str], utterances: Sequence[Singles]) -> Decoded:
    start = time.process_time()
    return Decoded([decode(log_probs) for log_probs in utterances], time.process_time() - start)


def greedy(tokens: Sequence[str], log_probs: Singles) -> str:
    """The best token of each frame, where the blank is token 0."""
    best = log_probs.argmax(axis=1)
    kept = best[(np.diff(best, prepend=0) != 0) & (best != 0)]
    return "".join(tokens[k] for k in kept.tolist()).replace("|", " ").replace("\u2581", " ")


class Pyctcdecode:
    """One process of another Python, which ends when this one does."""

    def __init__(self, python: str, arpa: Path) -> None:
        command = [python, "-I", str(Path(__file__).with_name("pyctcdecode_worker.py"))]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
        self._arpa = arpa

    def decode(
        self,
        tokens: Sequence[str],
        scores: Path,
        weights: Mapping[str, float],
        names: Sequence[str] | None = None,
    ) -> Decoded:
        """The trigram is in lower case, so the tokens are put in that."""
        assert self._process.stdin and self._process.stdout
        job = {"tokens": [token.lower() for token in tokens], "arpa": str(self._arpa)}
        rest = {"scores": str(scores), "weights": weights, "names": names}
        print(json.dumps(job | rest), file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            raise SystemExit("pyctcdecode failed: its environment needs pyctcdecode and kenlm")
        return Decoded(*json.loads(line))


class Flashlight:
    """Its lexicon decoder, set up as torchaudio's `ctc_decoder` does it, with 10 hypotheses."""

    def __init__(self, tokens: Sequence[str], words: Sequence[str], arpa: Path) -> None:
        self._library = library = import_module("flashlight.lib.text.decoder")
        columns = {token.lower(): k for k, token in enumerate(tokens)}
        self._words = [*(word for word in words if set(word) <= columns.keys()), "<unk>"]
        dictionary = import_module("flashlight.lib.text.dictionary").Dictionary(self._words)
        self._lm = import_module("flashlight.lib.text.decoder.kenlm").KenLM(str(arpa), dictionary)
        self._size, self._boundary = len(tokens), columns["|"]
        self._trie, start = library.Trie(len(tokens), self._boundary), self._lm.start(False)
        for number, word in enumerate(self._words[:-1]):
            spelling = [columns[letter] for letter in f"{word}|"]
            self._trie.insert(spelling, number, self._lm.score(start, number)[1])
        self._trie.smear(library.SmearingMode.MAX)

    def decode(
        self, utterances: Sequence[Singles], lm_weight: float, word_score: float, tokens: int = 0
    ) -> Decoded:
        """It tries the best `tokens` of each frame, by default all."""
        library, unknown = self._library, len(self._words) - 1
        options = library.LexiconDecoderOptions(
            beam_size=10,
            beam_size_token=tokens or self._size,
            beam_threshold=15.0,  # under half the time of torchaudio's 50, with the same errors
            lm_weight=lm_weight,
            word_score=word_score,
            unk_score=-np.inf,
            sil_score=0.0,
            log_add=False,
            criterion_type=library.CriterionType.CTC,
        )
        decoder = library.LexiconDecoder(
            options, self._trie, self._lm, self._boundary, 0, unknown, [], False
        )

        def one(log_probs: Singles) -> str:
            best = decoder.decode(log_probs.ctypes.data, *log_probs.shape)[0]
            return " ".join(self._words[word] for word in best.words if word >= 0)

        return timed(one, utterances)
