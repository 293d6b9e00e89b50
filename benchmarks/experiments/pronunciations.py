"""Errors of guessed pronunciations on a tenth of the CMU dictionary that is left out."""

import argparse
import time
from pathlib import Path

import jiwer
import numpy as np
import pocketsphinx

from robustjit import asr, io


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="the tenth to tune on")
    tenth = int(parser.parse_args().dev)
    path = Path(pocketsphinx.get_model_path()) / "en-us" / "cmudict-en-us.dict"
    entries = dict(io.read_lexicon(path).pronunciations)
    words = np.random.default_rng(0).permutation(sorted(entries)).tolist()
    left_out = words[tenth::10]
    rest = [word for k, word in enumerate(words) if k % 10 > tenth]

    print("| words learnt from | phone errors | wrong words | learning | guessing a word |")
    print("| --- | --- | --- | --- | --- |")
    for size in 1000, 10_000, len(rest):
        lexicon = asr.Lexicon({word: entries[word] for word in rest[:size]})
        guessed: dict[str, tuple[str, ...]] = {}
        start = time.process_time()
        asr.guess_pronunciations(lexicon, left_out[:1], on_guess=guessed.__setitem__)
        learnt = time.process_time()
        asr.guess_pronunciations(lexicon, left_out, on_guess=guessed.__setitem__)
        each = (time.process_time() - learnt) / len(left_out)
        errors, phones = np.array(
            [
                min(_errors(said, guessed.get(word, ())) for said in entries[word])
                for word in left_out
            ]
        ).T
        print(
            f"| {size:,} | {errors.sum() / phones.sum():.1%} | {(errors > 0).mean():.1%} "
            f"| {learnt - start:.1f} s | {1000 * each:.1f} ms |"
        )


def _errors(said: tuple[str, ...], guessed: tuple[str, ...]) -> tuple[int, int]:
    edits = jiwer.process_words(" ".join(said), " ".join(guessed))
    return edits.substitutions + edits.deletions + edits.insertions, len(said)


if __name__ == "__main__":
    main()
