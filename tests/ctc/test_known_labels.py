import tracemalloc

import numpy as np
import pytest

from robustjit import InputError, ctc
from robustjit.ctc import _trellis
from tests.ctc.spoken import LETTERS, logits


def test_typed_text_keeps_its_spelling_and_a_number_takes_the_speech_in_its_place():
    heard = logits("ITS|A|WELL|KNOWN|CAFE|UM|SINCE|NINE|TEEN|TEN|OK")
    found = ctc.Decoder(LETTERS, hop=0.5).align(
        heard, '"Its a well-known café [coughs]... since 1910, OK?"'
    )
    assert found.words == ("Its", "a", "well-known", "café", "since", "1910", "OK")
    assert found.times[:, 0].tolist() == [0, 4, 6, 17, 25, 31, 45]
    assert found.times[5, 1] == 43.5
    assert (found.confidences > 0.8).tolist() == [True] * 5 + [False, True]


def test_a_word_that_was_not_said_has_little_confidence():
    found = ctc.Decoder(LETTERS).align(logits("THE|DOG|SAT"), ["the", "cat", "sat"])
    assert found.confidences.round(2).tolist() == [1, 0, 1]


def test_text_is_aligned_with_whichever_pieces_the_network_chose():
    tokens = ["<blk>", "▁", "▁c", "▁cat", "c", "a", "t", "at"]
    heard = logits(["▁cat", "▁c", "at", "▁", "c", "a", "t"], tokens)
    found = ctc.Decoder(tokens, hop=1).align(heard, "cat cat cat")
    assert found.times.tolist() == [[0, 1], [2, 5], [8, 13]]
    assert found.confidences == pytest.approx(1, abs=1e-3)


def test_windows_find_the_exact_path_in_memory_that_does_not_grow(monkeypatch):
    random = np.random.default_rng(0)
    labels = random.integers(1, 32, 1500)
    path = np.column_stack([labels, 0 * labels]).ravel().repeat(random.integers(1, 4, 3000))
    scores = (random.normal(0, 2, (len(path), 32)) + 6 * np.eye(32)[path]).astype(np.float16)
    exact = ctc.align(scores, labels)
    monkeypatch.setattr(_trellis, "CELLS", 2**15)
    monkeypatch.setattr(_trellis, "BAND", 128)
    tracemalloc.start()
    windowed, peak = ctc.align(scores, labels), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_equal(windowed, exact)
    assert peak < len(path) * len(labels) / 10


def test_a_long_stretch_of_other_speech_does_not_draw_the_text_into_it(monkeypatch):
    monkeypatch.setattr(_trellis, "CELLS", 2**15)
    monkeypatch.setattr(_trellis, "BAND", 128)
    random = np.random.default_rng(0)
    words = ["".join(random.choice(LETTERS[5:-1], 5)) for _ in range(200)]
    decoder, heard = ctc.Decoder(LETTERS), logits("|".join(words))
    kept = [*range(40), *range(140, 200)]
    found = decoder.align(heard, [words[k] for k in kept])
    np.testing.assert_equal(found.times, decoder.decode(heard).times[kept])


def test_nothing_aligns_with_any_number_of_frames():
    for frames in 0, 3:
        assert ctc.align(np.zeros((frames, 2)), []).frames.shape == (0, 2)
        assert ctc.Decoder(LETTERS).align(np.zeros((frames, 32)), "...").words == ()
        assert ctc.likelihood(np.zeros((frames, 2)), []).log_likelihood == -frames * np.log(2)


def test_a_batchs_labels_may_be_listed_padded_or_joined():
    scores = np.random.default_rng(0).normal(size=(2, 9, 4)).astype(np.float16)
    listed = ctc.likelihood(scores, [[1, 1, 2], [3]], [9, 5])
    padded = ctc.likelihood(scores, np.array([[1, 1, 2], [3, -100, -100]]), [9, 5], [3, 1], jobs=2)
    np.testing.assert_equal(padded, listed)
    np.testing.assert_equal(ctc.likelihood(scores, [1, 1, 2, 3], [9, 5], [3, 1]), listed)
    alone = ctc.likelihood(scores[1, :5], [3])
    np.testing.assert_equal(alone, (listed.log_likelihood[1], listed.gradient[1, :5]))
    assert listed.gradient.dtype == np.float32 and not listed.gradient[1, 5:].any()


FLAT = np.zeros((4, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ctc.align(FLAT, [1, 1, 1]), "has 4 frames, and needs 5"),
        (lambda: ctc.align(FLAT, [1, 0]), r"labels\[1\] is the blank"),
        (lambda: ctc.align(FLAT, [3]), "from 0 to 2"),
        (lambda: ctc.align(FLAT, "ab"), "labels must hold real numbers"),
        (lambda: ctc.align(FLAT, [1], blank=3), "blank must be"),
        (lambda: ctc.Decoder(LETTERS).align(logits("DA"), "да"), "no word of the text"),
        (lambda: ctc.Decoder(LETTERS).align(logits("DA"), [4, 5]), "must be non-empty strings"),
        (lambda: ctc.likelihood(FLAT + 1 / 3, [1]), "holds probabilities"),
        (lambda: ctc.likelihood(FLAT * np.nan, [1]), "NaN"),
        (lambda: ctc.likelihood(FLAT[:, None], [[1]]), "for each of the 4 utterances"),
        (lambda: ctc.likelihood(FLAT[None], [1, 2], None, [1]), "must add up"),
        (lambda: ctc.likelihood(FLAT[None], [[1, 0]]), "utterance 0: .* padding"),
        (lambda: ctc.likelihood(np.zeros((20_000, 2)), [1] * 9000), "the limit is"),
    ],
)
def test_labels_that_cannot_be_used_say_why(call, message):
    with pytest.raises(InputError, match=message):
        call()
