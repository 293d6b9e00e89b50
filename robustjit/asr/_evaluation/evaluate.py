"""Running a recogniser or a front end over many utterances."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from robustjit._core import Matrix, naming
from robustjit._core.workers import Pool, batches
from robustjit.asr._evaluation.scoring import WordErrors, word_errors
from robustjit.asr._recognition.recognizer import Recognizer
from robustjit.asr._streaming.recordings import words_in
from robustjit.asr._training.utterance import Source, loaded
from robustjit.frontend import FrontEnd
from robustjit.parallel import in_order

_BATCH, _FEATURE_BATCH = 4, 16  # utterances


def evaluate(
    recognizer: Recognizer,
    utterances: Iterable[Source],
    *,
    jobs: int = 1,
    executor: Pool | None = None,
    literal: bool = False,
) -> WordErrors:
    """Recognise `utterances`, and score them against their transcripts as `word_errors` does.

    The work runs on `jobs` threads or on an `executor`. An `io.Recording` is read by its worker.
    """
    work, parts = partial(_decoded, recognizer), batches(utterances, _BATCH)
    pairs = list(chain.from_iterable(in_order(work, parts, jobs=jobs, executor=executor)))
    return word_errors((said for said, _ in pairs), (found for _, found in pairs), literal=literal)


def extract_features(
    front_end: FrontEnd,
    utterances: Iterable[Source],
    *,
    jobs: int = 1,
    executor: Pool | None = None,
) -> Iterator[Matrix]:
    """The features (T, D) of each in turn, worked out as in `evaluate`."""
    work, parts = partial(_features, front_end), batches(utterances, _FEATURE_BATCH)
    return chain.from_iterable(in_order(work, parts, jobs=jobs, executor=executor))


def _decoded(recognizer: Recognizer, batch: list[Source]) -> list[tuple[tuple[str, ...], ...]]:
    pairs: list[tuple[tuple[str, ...], ...]] = []
    for source in batch:
        with naming(source.id):
            utterance = loaded(source)
            pairs.append((utterance.words, words_in(recognizer, utterance)))
    return pairs


def _features(front_end: FrontEnd, batch: list[Source]) -> list[Matrix]:
    features = []
    for source in batch:
        with naming(source.id):
            utterance = loaded(source)
            features.append(front_end.features(utterance.samples, utterance.sample_rate))
    return features
