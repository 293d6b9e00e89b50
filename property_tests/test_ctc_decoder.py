"""The CTC decoder against every path tried one by one, and its kernels against their twins."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import log_softmax

from property_tests.strategies import randoms
from robustjit import asr, ctc
from robustjit.ctc import _scores
from robustjit.ctc._decoder import LETTER_PENALTY, search
from robustjit.kernels._search.ctc import frames, paths
from robustjit.reference._search.ctc import frames as frame_twins
from robustjit.reference._search.ctc import paths as path_twins
from robustjit.reference._search.ctc import prefixes as prefix_twins

WORDS = ["a", "aa", "ab", "b", "bab"]
NAMES = ["ba", "aa"]
# Each convention's tokens, and what they write. The blank writes nothing.
CONVENTIONS = {
    "bar": {"<pad>": "", "|": " ", "A": "a", "B": "b"},
    "space": {"a": "a", "b": "b", " ": " ", "<blank>": ""},
    "sentencepiece": {"<blk>": "", "▁a": " a", "▁": " ", "a": "a", "b": "b", "ab": "ab"},
    "wordpiece": {"[PAD]": "", "[UNK]": "", "a": " a", "ba": " ba", "##a": "a", "##b": "b"},
}
JSGF = asr.Jsgf("public <s> = (/1/ a | /3/ a b | /4/ aa) (/1/ b | /1/ ab | /2/ <NULL>);")
JSGF_SENTENCES = {}
for (head, first), (tail, second) in itertools.product(
    {"a": 1 / 8, "a b": 3 / 8, "aa": 1 / 2}.items(), {"b": 1 / 4, "ab": 1 / 4, "": 1 / 2}.items()
):
    sentence = tuple(f"{head} {tail}".split())
    JSGF_SENTENCES[sentence] = max(JSGF_SENTENCES.get(sentence, 0), first * second)
WEIGHTS = {"lm_weight": 0.8, "word_penalty": 0.3, "unknown_penalty": 1.5, "boost_weight": 0.9}
KINDS = ["none", "names alone", "unigram", "trigram", "names", "closed", "jsgf", "list", "loop"]


def ngram(random, order, words=WORDS):
    vocabulary, log_probs = ["<s>", *words, *["</s>"] * (random.random() < 0.8)], {}
    for size in range(1, order + 1):
        for gram in itertools.product(vocabulary, repeat=size):
            if size == 1 or (gram[:-1] in log_probs and random.random() < 0.4):
                is_impossible = size > 1 and random.random() < 0.1
                log_probs[gram] = -math.inf if is_impossible else -4 * random.random()
    # Only a history has a weight, so that none is due early for a word that never comes.
    return asr.NGram(log_probs, {gram[:-1]: random.normal() for gram in log_probs if gram[1:]})


def ngram_score(lm, words, unknown_penalty, names=()):
    total, history = -WEIGHTS["word_penalty"] * len(words), ["<s>"]
    for word in words:
        unknown = -unknown_penalty - LETTER_PENALTY * len(word)
        least = unknown + WEIGHTS["boost_weight"] * len(word) if word in names else -math.inf
        own = WEIGHTS["lm_weight"] * lm.log_prob(word, history) if word in lm.words else unknown
        total, history = total + max(own, least), [*history, word] if word in lm.words else []
    if "</s>" not in lm.words:  # it is as a word with a unigram of zero, and in no other n-gram
        return total + WEIGHTS["lm_weight"] * backed_off(lm, history)
    return total + WEIGHTS["lm_weight"] * lm.log_prob("</s>", history)


def backed_off(lm, history):
    suffixes = (history[k:] for k in range(max(0, len(history) + 1 - lm.order), len(history)))
    found = (lm._find([*map(lm._number, suffix)]) for suffix in suffixes)
    return sum(float(lm._tables.backoffs[k]) for k in found if k is not None)


def language(kind, random):
    """A decoder's arguments, and the score that they should give a sentence."""
    if kind in ("none", "names alone"):
        names = NAMES * (kind != "none")
        gain = WEIGHTS["boost_weight"]
        return {"boost": names}, lambda words: sum(gain * len(w) for w in words if w in names)
    if kind in ("unigram", "trigram", "names", "closed"):
        lm, names = ngram(random, 1 if kind == "unigram" else 3), NAMES * (kind == "names")
        penalty = math.inf if kind == "closed" else WEIGHTS["unknown_penalty"]
        options = {"grammar": lm, "boost": names, "unknown_penalty": penalty}
        return options, lambda words: ngram_score(lm, words, penalty, names)
    grammar, chance = {
        "jsgf": (JSGF, lambda words: JSGF_SENTENCES.get(words, 0)),
        "list": (asr.WordList(WORDS), lambda words: (" ".join(words) in WORDS) / 5),
        "loop": (asr.WordLoop(WORDS), lambda words: (set(words) <= set(WORDS)) / 5 ** len(words)),
    }[kind]

    def score(words):
        log_prob = math.log(chance(words)) if chance(words) else -math.inf
        return WEIGHTS["lm_weight"] * log_prob - WEIGHTS["word_penalty"] * len(words)

    return {"grammar": grammar}, score


@cache
def every_path(written, length):
    """The paths, the texts that they write, and which text each one writes."""
    walks = list(itertools.product(range(len(written)), repeat=length))
    texts = ["".join(written[token] for token, _ in itertools.groupby(walk)) for walk in walks]
    return np.array(walks), *np.unique(texts, return_inverse=True)


def best_of_each_text(written, logits):
    walks, texts, owners = every_path(tuple(written), len(logits))
    best = np.full(len(texts), -np.inf)
    np.maximum.at(best, owners, log_softmax(logits, 1)[np.arange(len(logits)), walks].sum(axis=1))
    return zip(texts.tolist(), best.tolist(), strict=True)


def assert_are_the_best(decoder, logits, sentences):
    expected = sorted((score for score in sentences.values() if score > -math.inf), reverse=True)
    found = decoder.nbest(logits, 6)
    if not expected:  # then part of a sentence is all there is
        return
    assert len({each.words for each in found}) == len(found)
    assert [each.score for each in found] == pytest.approx(expected[:6], abs=1e-4)
    for each in found:
        assert each.score == pytest.approx(sentences[tuple(map(str.lower, each.words))], abs=1e-4)
        assert (np.diff(each.times) > 0).all()
        assert ((each.confidences > 0) & (each.confidences <= 1)).all()
    np.testing.assert_equal(tuple(decoder.decode(logits)), found[0][:3])


@pytest.mark.parametrize("kind", KINDS)
@given(randoms, st.sampled_from(list(CONVENTIONS)), st.integers(1, 5))
def test_with_no_pruning_the_best_sentences_are_those_of_all_paths(kind, random, name, length):
    options, score = language(kind, random)
    logits, sentences = random.normal(0, 2, (length, len(CONVENTIONS[name]))), {}
    for text, acoustic in best_of_each_text(CONVENTIONS[name].values(), logits):
        words = tuple(text.split())
        sentences[words] = max(sentences.get(words, -math.inf), acoustic + score(words))
    decoder = ctc.Decoder(list(CONVENTIONS[name]), beam=math.inf, **WEIGHTS | options)
    assert_are_the_best(decoder, logits, sentences)


@given(randoms, st.integers(1, 6), st.booleans())
def test_with_a_lexicon_they_are_those_of_every_way_to_cut_the_phones(random, length, is_loop):
    spoken = {"a": ["x", "y x"], "aa": ["x x"], "ab": ["x y"], "b": ["y"], "bab": ["y"]}
    options, score = language("loop" if is_loop else "closed", random)

    def cuts(phones):
        yield from [()] * (not phones)
        for word, variants in spoken.items():
            for own in (variant.replace(" ", "") for variant in variants):
                if phones.startswith(own):
                    yield from ((word, *rest) for rest in cuts(phones[len(own) :]))

    logits, sentences = random.normal(0, 2, (length, 3)), {}
    for phones, acoustic in best_of_each_text(["x", "y", ""], logits):
        for words in cuts(phones):
            sentences[words] = max(sentences.get(words, -math.inf), acoustic + score(words))
    arguments = WEIGHTS | options | {"lexicon": asr.Lexicon(spoken), "beam": math.inf}
    assert_are_the_best(ctc.Decoder(["X", "Y", "<blank>"], **arguments), logits, sentences)


@st.composite
def pruned_searches(draw):
    random, tokens = draw(randoms), list(CONVENTIONS[draw(st.sampled_from(list(CONVENTIONS)))])
    options, _ = language(draw(st.sampled_from(KINDS)), random)
    pruning = {"beam": draw(st.floats(0.5, 9)), "max_active": draw(st.sampled_from([1, 4, 1000]))}
    logits = random.normal(0, 2, (draw(st.integers(0, 25)), len(tokens))).astype(np.float32)
    decoder = ctc.Decoder(tokens, **WEIGHTS | options | pruning)
    logits[random.random(len(logits)) < 0.4, decoder._speller.blank] += 20
    return decoder, logits, random


@given(pruned_searches())
def test_chunking_and_batching_never_change_the_result(case):
    decoder, logits, random = case
    stream = ctc.Stream(decoder)
    for chunk in np.split(logits, np.sort(random.integers(len(logits) + 1, size=4))):
        stream, _ = stream.step(chunk)
    whole = decoder.decode(logits)
    np.testing.assert_equal(stream.finish(), whole)
    np.testing.assert_equal(stream.nbest(3), decoder.nbest(logits, 3))
    padded = np.stack([np.vstack([logits, np.full((2, logits.shape[1]), np.nan)])] * 9)
    np.testing.assert_equal(decoder.decode_batch(padded, [len(logits)] * 9, jobs=2), [whole] * 9)


@given(pruned_searches())
def test_the_search_prunes_as_its_twin_does(case):
    decoder, logits, _ = case
    own = search(decoder, alternatives=True)
    graph, state, _ = own.network
    beam = own.advance(own.start, _scores.frames(logits), is_last=True)
    start = prefix_twins.Prefix(state, state * graph.has_many_roots, (), graph.blank)
    expected = prefix_twins.extend_prefixes(graph, own.settings, logits, {start: 0.0})
    assert sorted(beam.prefixes["score"]) == pytest.approx(sorted(expected.values()))
    links, score = beam.links, beam.score
    assert score == pytest.approx(prefix_twins.final_score(graph, own.settings, expected))

    path = paths.best_links(links, len(links) - 1)
    np.testing.assert_equal(path, path_twins.best_links(links, len(links) - 1))
    if graph.is_spelled:
        words = graph.nodes, beam.letters, path[0]
        np.testing.assert_equal(paths.spelled_words(*words), path_twins.spelled_words(*words))


@given(randoms, st.integers(2, 200))
def test_with_no_grammar_the_words_and_times_are_those_of_the_greedy_path(random, size):
    tokens = ["", " ", *(chr(0x4E00 + k) for k in range(size - 1))]
    logits = random.normal(0, 3, (30, size + 1)).astype(np.float32)
    logits[:, :2] += 2 * np.log(size)
    words, times, is_open, path = [], [], False, logits.argmax(axis=1)
    for t, token in enumerate(path):
        if token > 1 and not is_open:
            words, times = [*words, ""], [*times, [t, t]]
        if token > 1:
            words[-1] += tokens[token] * bool(t == 0 or path[t - 1] != token)
            times[-1][1] = t + 1
        is_open = token > 1 or (is_open and token == 0)
    found = ctc.Decoder(tokens, hop=1.0).decode(logits)
    assert (list(found.words), found.times.tolist()) == (words, times)
    assert found.score == pytest.approx(log_softmax(logits, 1).max(axis=1).sum(), abs=1e-3)
    for ours, twins in zip(
        frames.frame_peaks(logits), frame_twins.frame_peaks(logits), strict=True
    ):
        np.testing.assert_allclose(ours, twins, atol=1e-5)


@settings(max_examples=10)
@given(randoms)
def test_a_large_ngram_is_searched_as_it_scores(random):
    words = ["".join(letters) for letters in itertools.product("abcdefg", repeat=3)]
    said = random.choice(words, 8).tolist()
    log_probs = dict.fromkeys(["<s>", "</s>", *words], -6.0)
    pairs = ((before, word) for before in words for word in said if random.random() < 0.8)
    lm = asr.NGram(log_probs | {pair: -random.random() for pair in pairs})
    tokens = ["", " ", *"abcdefg"]
    path = [column for letter in " ".join(said) for column in (tokens.index(letter), 0)]
    found = ctc.Decoder(tokens, lm, **WEIGHTS).decode(np.eye(len(tokens))[path])
    assert found.score == pytest.approx(ngram_score(lm, said, 0.0), abs=1e-4)
