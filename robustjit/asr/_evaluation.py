"""Running a recogniser over many utterances."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from robustjit import _checks as check
from robustjit._errors import naming
from robustjit.asr._recognizer import Recognizer
from robustjit.asr._scoring import WordErrors, word_errors
from robustjit.asr._stream import words_in
from robustjit.asr._utterance import Utterance

Item = TypeVar("Item")
Result = TypeVar("Result")


def evaluate(
    recognizer: Recognizer, utterances: Iterable[Utterance], *, jobs: int = 1
) -> WordErrors:
    """Recognise `utterances` on `jobs` threads, and score them against their transcripts."""

    def decode(utterance: Utterance) -> tuple[tuple[str, ...], tuple[str, ...]]:
        with naming(utterance.id):
            return utterance.words, words_in(recognizer, utterance)

    pairs = list(in_order(decode, utterances, jobs))
    return word_errors((said for said, _ in pairs), (found for _, found in pairs))


def in_order(work: Callable[[Item], Result], items: Iterable[Item], jobs: int) -> Iterator[Result]:
    """`map` on threads, reading only a few items ahead so that memory stays flat."""
    if (jobs := check.integer("jobs", jobs, 1, 1024)) == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(jobs) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * jobs:
                yield pending.popleft().result()
        for future in pending:
            yield future.result()
