import math
import pickle

import numpy as np
import pytest
from scipy.special import log_softmax, softmax

from benchmarks.speed import ctc as benchmarked
from robustjit import InputError, asr, ctc
from robustjit.ctc import _search
from tests.ctc.spoken import LETTERS, logits

LM = asr.NGram({"<s>": -9, "</s>": -1, "the": -1, "cat": -2, "cut": -9, "sat": -2, "a.m.": -3})
CAT = logits([*"THE|C", {"U": 15, "A": 14}, *"T|SAT"])
LAMP = asr.Jsgf("public <a> = turn (on | off) {state} the (lamp | Wi-Fi | café) {device};")


def test_an_ngram_mends_a_doubtful_letter_and_lets_a_word_that_it_lacks_be_spelled():
    assert ctc.Decoder(LETTERS).decode(CAT).words == ("THE", "CUT", "SAT")
    decoder = ctc.Decoder(LETTERS, LM)
    found = decoder.decode(CAT)
    assert found.words == ("THE", "CAT", "SAT")
    np.testing.assert_allclose(found.times, [[0, 0.1], [0.16, 0.26], [0.32, 0.42]])
    assert decoder.decode(logits("THE|GNUU|SAT")).words == ("THE", "GNUU", "SAT")
    assert pickle.loads(pickle.dumps(decoder)).decode(CAT).score == found.score


def test_the_next_best_differ_where_the_confidence_is_low():
    best, second = ctc.Decoder(LETTERS, LM).nbest(CAT, 2)
    assert second.words == ("THE", "CUT", "SAT")
    assert best.confidences[[0, 2]] == pytest.approx(1)
    assert 0.5 < best.confidences[1] < 0.9
    assert best.confidences[1] + second.confidences[1] == pytest.approx(1)


@pytest.mark.parametrize("grammar", [None, LM])
def test_a_boosted_name_wins_if_it_was_nearly_heard(grammar):
    heard = logits([*"THE|Z", {"A": 15, "O": 10}, *"E|SAT"])
    assert ctc.Decoder(LETTERS, grammar).decode(heard).words[1] == "ZAE"
    decoder = ctc.Decoder(LETTERS, grammar, boost=["Zoë Quill", "Sam"])
    assert decoder.decode(heard).words == ("THE", "ZOE", "SAT")


def test_a_grammar_gives_its_own_spelling_and_tags_or_else_nothing():
    decoder = ctc.Decoder(LETTERS, LAMP)
    (found,) = decoder.nbest(logits("TERN|OFF|THE|WIFI"))
    assert found.words == ("turn", "off", "the", "Wi-Fi")
    assert [(tag.text, tag.words) for tag in found.tags] == [
        ("state", ("off",)),
        ("device", ("Wi-Fi",)),
    ]
    assert decoder.decode(logits("TURN|ON|THE|CAFE")).words[-1] == "café"
    nothing = decoder.decode(logits("TURN"))
    assert (nothing.words, nothing.score, decoder.nbest(logits("TURN"))) == ((), -math.inf, [])


def test_a_closed_vocabulary_keeps_the_words_before_one_that_is_cut_off():
    heard = np.where(logits("THE|CAT|SA") > 0, 0.0, -np.inf)
    decoder = ctc.Decoder(LETTERS, LM, unknown_penalty=math.inf)
    assert decoder.decode(heard).words == decoder.nbest(heard)[0].words == ("THE", "CAT")


@pytest.mark.parametrize(
    ("tokens", "options", "heard", "words"),
    [
        ([*"abct ", ""], {}, "cat tab", "cat tab"),
        ([*"-|ABCT"], {}, "CAT|TAB", "CAT TAB"),
        ([*" abct_"], {}, "cat tab", "cat tab"),
        ([*"abct "], {"blank": 5}, "cat tab", "cat tab"),
        (["a", "t", "/", "*"], {"blank": "*", "boundary": "/"}, "at/a", "at a"),
        (["<unk>", "▁c", "at", "▁", "<0x41>", "<blk>"], {}, ["▁c", "at", "▁", "at"], "cat at"),
        (["[PAD]", "[CLS]", "c", "##at", "|"], {}, ["[CLS]", "c", "##at", "c"], "cat c"),
        (["<blank>", "<space>", "e", "\u0301"], {}, ["e", "\u0301", "<space>", "e"], "é e"),
        (["<blank>", "猫", "犬"], {"boundary": ""}, "猫犬犬", "猫 犬 犬"),
        (
            ["", "猫", "犬"],
            {"boundary": "", "grammar": asr.WordLoop("猫犬 犬")},
            "猫犬犬",
            "猫犬 犬",
        ),
        (["", *" Ccat"], {}, "Cat cat", "Cat cat"),
        (["", *" Ccat"], {"grammar": LM}, "Cat cat", "cat cat"),
        (["", *" Ccat"], {"grammar": asr.NGram({"Cat": -1, "cat": -1})}, "Cat cat", "Cat cat"),
        (["", *"|ct"], {"lexicon": asr.Lexicon({"see": "c |", "tea": "t |"})}, "c|t", "see tea"),
    ],
)
def test_tokens_as_models_list_them(tokens, options, heard, words):
    decoder = ctc.Decoder(tokens, **options)
    scores = logits(heard, tokens, decoder._speller.blank)
    found = decoder.decode(scores)
    assert " ".join(found.words) == words
    np.testing.assert_equal(decoder.align(scores, words).times, found.times)


@pytest.mark.parametrize("heard", ["CAT|", "CAT"])
def test_a_lexicons_words_are_not_cut_up_for_nothing(heard):
    lexicon = asr.Lexicon({"cat": "C A T", "c": "C", "at": "A T"})
    lm, tokens = asr.NGram({"cat": -3, "c": -2, "at": -2}), ["", *heard]
    assert ctc.Decoder(tokens, lm, lexicon=lexicon).decode(logits(heard, tokens)).words == ("cat",)


def test_a_tokenizers_vocabulary_is_put_in_the_order_of_its_columns():
    numbers = {token: LETTERS.index(token) for token in sorted(LETTERS)}
    assert ctc.Decoder(numbers).tokens == tuple(LETTERS)


@pytest.mark.parametrize(
    ("tokens", "options", "message"),
    [
        ([*"ab "], {}, "give blank= .* blank=3 if it comes after"),
        (["<s>", "<pad>", "|", "a"], {}, "'<s>' or '<pad>': give blank="),
        (["", "|", " ", "a"], {}, "give boundary= one of them"),
        (["", "▁a", "##a"], {}, "give boundary= one of them"),
        (["", "AA", "B"], {}, "lexicon= if the tokens are phones"),
        (["", "▁a", "a b"], {}, "not span two"),
        (["", "|"], {}, "no token spells anything"),
        ([], {}, "number of tokens"),
        ([0, 1], {}, "must be strings"),
        ({"": 0, "a": 2}, {}, "no gap"),
        (LETTERS, {"blank": "?"}, "blank must be"),
        (LETTERS, {"boundary": "?"}, "no token is or starts with"),
        (LETTERS, {"grammar": "lm.arpa"}, "io.read_language_model"),
        (LETTERS, {"grammar": asr.WordList("yes 42")}, "cannot spell: 42"),
        (LETTERS, {"grammar": asr.NGram({"да": -1})}, "no word of the language model"),
        (LETTERS, {"boost": ["R2D2"]}, "boost has words .* R2D2"),
        (LETTERS, {"boost": [3]}, "list of names"),
        (LETTERS, {"grammar": LAMP, "boost": "lamp"}, "boost needs an n-gram"),
        (LETTERS, {"lexicon": asr.Lexicon({"oh": "OW"})}, "not among the tokens: OW"),
        (LETTERS, {"lexicon": asr.Lexicon({"on": "O N"}), "grammar": LAMP}, "lexicon: turn"),
        (LETTERS, {"beam": math.nan}, "beam must be"),
        (LETTERS, {"hop": 0}, "hop must be"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_by_name(tokens, options, message):
    with pytest.raises(InputError, match=message):
        ctc.Decoder(tokens, **options)


def tensor(scores, kind):
    torch = pytest.importorskip("torch")
    return torch.tensor(scores, dtype=getattr(torch, kind), requires_grad=True)


@pytest.mark.parametrize(
    "form",
    [
        lambda x: log_softmax(x.astype(float), 1),
        lambda x: softmax(x, 1),
        lambda x: x.astype(np.float16),
        lambda x: x.astype(">f4") - 100,
        lambda x: x.astype(int).tolist(),
        lambda x: np.asfortranarray(x)[None],
        lambda x: tensor(x, "float32"),
        lambda x: tensor(x, "bfloat16"),
    ],
)
def test_scores_in_any_form_give_the_same_result(form):
    decoder = ctc.Decoder(LETTERS, LM)
    found, expected = decoder.decode(form(CAT)), decoder.decode(CAT)
    assert (found.words, found.score) == (expected.words, pytest.approx(expected.score, abs=1e-4))


@pytest.mark.parametrize("size", [5, 32, 100])
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_bad_score_is_found_in_any_column(size, value):
    decoder = ctc.Decoder(["", " ", *map(chr, range(0x4E00, 0x4E00 + size - 2))])
    for column in range(size):
        scores = np.zeros((3, size))
        scores[1, column] = value
        with pytest.raises(InputError, match=rf"log_probs\[1, {column}\] is"):
            decoder.decode(scores)


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        (CAT.T, "transpose it"),
        (np.zeros((5, 33)), "blank=32"),
        (np.stack([CAT, CAT]), "not a batch"),
        (CAT.argmax(axis=1), r"shape \(T, 32\)"),
        (np.full((2, 32), -np.inf), "no token any probability"),
        ("a.wav", "real numbers"),
    ],
)
def test_scores_that_cannot_be_decoded_say_why(scores, message):
    with pytest.raises(InputError, match=message):
        ctc.Decoder(LETTERS).decode(scores)


def test_a_batch_names_the_utterance_or_the_length_at_fault():
    decoder = ctc.Decoder(LETTERS)
    assert [x.words for x in decoder.decode_batch([CAT[:6], CAT[:0]])] == [("THE",), ()]
    with pytest.raises(InputError, match=r"utterance 1: .* NaN"):
        decoder.decode_batch([CAT, CAT * np.nan], jobs=2)
    with pytest.raises(InputError, match=r"lengths\[0\] is 99"):
        decoder.decode_batch(CAT[None], [99])


def test_a_stream_shows_whole_words_and_can_go_on_from_any_point():
    stream, so_far = ctc.Stream(ctc.Decoder(LETTERS, LM)).step(CAT[:10])
    assert so_far.words == ("THE",)
    assert stream.step(logits("UB"))[0].finish().words == ("THE", "CUB")
    assert stream.step(CAT[10:])[0].finish().words == ("THE", "CAT", "SAT")


def test_flat_scores_are_capped_and_a_search_without_a_cap_meets_a_limit(monkeypatch):
    flat = np.zeros((200, len(LETTERS)))
    assert math.isfinite(ctc.Decoder(LETTERS, LM).nbest(flat, 3)[2].score)
    monkeypatch.setitem(_search.LIMITS, "prefixes", 2**13)
    with pytest.raises(InputError, match="limit of 8,192 prefixes"):
        ctc.Decoder(LETTERS, beam=math.inf).decode(flat)


def test_every_kernel_has_a_benchmark_that_runs():
    for contest in benchmarked.contests():
        contest.ours()
