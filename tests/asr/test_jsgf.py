import dataclasses
import json
import math
import pickle
import time
from collections import defaultdict

import numpy as np
import pytest

from robustjit import InputError, asr, io
from robustjit._demo import speech
from robustjit.asr._language.grammar import automaton

DIGITS = """
public <call> = <digit> {first} <digit>+ {rest};
<digit> = zero | oh | one | two | three | four | five | six | seven | eight | nine;
"""


def sentences(grammar, longest):
    """The best log probability of each sentence of the automaton, which must have no dead state."""
    found, arcs, network = {}, defaultdict(list), automaton(grammar)
    for source, *arc in zip(*(column.tolist() for column in network[2:6]), strict=True):
        arcs[source].append(arc)
    ends = network.labels == len(network.words)
    alive = set(network.sources[ends])
    for _ in network.backoff_states:
        alive |= set(network.sources[~ends & np.isin(network.targets, list(alive))])
    assert alive == {0, *network.targets} == set(range(len(network.backoff_states)))

    paths = {((), network.start): 0.0}
    for _ in range(longest + 1):
        paths, shorter = {}, paths
        for (words, state), so_far in shorter.items():
            for label, target, log_prob in arcs[state]:
                if label == len(network.words):
                    table, key = found, words
                else:
                    table, key = paths, ((*words, network.words[label]), target)
                table[key] = max(so_far + log_prob, table.get(key, -math.inf))
    return found


def probabilities(text, rule=None):
    found = sentences(asr.Jsgf(text, rule), 3)
    return pytest.approx({" ".join(words): math.exp(p) for words, p in found.items()})


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("a b | c", {"a b": 0.5, "c": 0.5}),
        ("a (b | c)", {"a b": 0.5, "a c": 0.5}),
        ("a [b]", {"a": 1, "a b": 1}),
        ("a b*", {"a": 1, "a b": 1, "a b b": 1}),
        ("(a b)+", {"a b": 1}),
        ("/2.5/ a | /0/ b | / 75e-1f / c", {"a": 0.25, "c": 0.75}),
        ("/1e308/ a | /1e308/ b", {"a": 0.5, "b": 0.5}),
        ("a | a | b", {"a": 1 / 3, "b": 1 / 3}),
        (r'"new  york" "\"a/b\\"', {'new york "a/b\\': 1}),
        ("a <NULL> b | c <VOID>", {"a b": 0.5}),
        ('"<s>" a !SIL', {"a": 1}),
        ("a // b\n /* c */ d /** e\n * f */ g", {"a d g": 1}),
        ("public grammar import", {"public grammar import": 1}),
        ("i'd café 9.5", {"i'd café 9.5": 1}),
        ("a <s> <NULL> | b", {"b": 0.5, "a b": 0.25, "a a b": 0.125}),
        ("<s> a | b", {"b": 0.5, "b a": 0.25, "b a a": 0.125}),
        ("a [<t>]; <t> = b <s>", {"a": 1, "a b a": 1}),
        ("<g.t> <my.g.t>; <t> = a", {"a a": 1}),
        ("<a+(b);c>; <a+(b);c> = a", {"a": 1}),
    ],
)
def test_sentences_and_their_probabilities(body, expected):
    assert probabilities(f"#JSGF V1.0 UTF-8 en;\ngrammar my.g;\npublic <s> = {body};") == expected


def test_any_public_rule_may_be_said_or_the_chosen_one():
    text = "grammar g; public <a> = yes; <b> = never; public <c> = no | /* ; */ <VOID> ever;"
    assert probabilities(text) == {"yes": 0.5, "no": 0.25}
    assert probabilities(text, "c") == {"no": 0.5}
    assert asr.Jsgf(text).words == ("yes", "no")
    assert asr.Jsgf(text, "<g.a>") == asr.Jsgf(text, "a") != asr.Jsgf(text)
    for rule in "b", "d", "other.a":
        with pytest.raises(InputError, match=r"must be a public rule \(a, c\)"):
            asr.Jsgf(text, rule)


@pytest.mark.parametrize(
    ("body", "words", "expected"),
    [
        ("a b {x} {y}", "a b", [("x", "b", 1), ("y", "b", 1)]),
        ("(a {x} b {y}) {z}", "A b", [("x", "A", 0), ("y", "b", 1), ("z", "A b", 0)]),
        ("a [b] {x} [c {y}]", "a", [("x", "", 1)]),
        ("(a {x})+ {y}", "a a", [("x", "a", 0), ("x", "a", 1), ("y", "a a", 0)]),
        (r"a { \{1\} \\ \n // } {}", "a", [(r" {1} \ \n // ", "a", 0), ("", "a", 0)]),
        ("/1/ a {x} | /2/ a {y}", "a", [("y", "a", 0)]),
        ("a {x} | a {y}", "a", [("x", "a", 0)]),
        ("a* {x} a* {y}", "a a", [("x", "a a", 0), ("y", "", 2)]),
        ("a [<s> {x}]", "a a a", [("x", "a", 2), ("x", "a a", 1)]),
        ("[<s> {x}] a", "a a a", [("x", "a", 0), ("x", "a a", 0)]),
        ("[a] {x}", "", [("x", "", 0)]),
    ],
)
def test_tags(body, words, expected):
    tags = asr.Jsgf(f"public <s> = {body};").tags(words)
    assert [(text, " ".join(covered), first) for text, covered, first in tags] == expected


def test_only_a_sentence_has_tags():
    grammar = asr.Jsgf(DIGITS)
    with pytest.raises(InputError, match="does not allow ten as word 2"):
        grammar.tags("one ten two")
    with pytest.raises(InputError, match="to end after 1 words"):
        grammar.tags(["one"])
    assert len(grammar.tags(["one"] * 5000)[1].words) == 4999


def test_the_tags_of_the_coffee_grammar_are_its_slots(data):
    grammar = io.read_jsgf(data / "commands" / "coffee.gram")
    for slots in json.loads((data / "commands" / "slots.json").read_text()).values():
        details = [slots[name] for name in ("size", "roast", "numberOfShots") if name in slots]
        extras = " and ".join(
            slots[name] for name in ("milkAmount", "sugarAmount") if name in slots
        )
        said = ["make me a", *details, slots["coffeeDrink"], extras and f"with {extras}"]
        assert {tag.text: " ".join(tag.words) for tag in grammar.tags(" ".join(said))} == slots


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the grammar needs a public rule"),
        ("\n<a> = b;", "line 2: the grammar needs a public rule"),
        ("#JSGF V2.0;", "line 1: the header must"),
        ("#JSGF V1.0\ngrammar g;", "line 1: the header must"),
        ("# a note\npublic <a> = b;", "line 1: a comment starts with //"),
        ("public <a> = b\n\n", "line 1: expected ; to end the rule <a>, but found the end"),
        ("public <a> = b\r\n<c> = d;", "line 2: a ; is missing before <c>, to end <a> of line 1"),
        ("public <a> = (b\r| c;", r"line 2: expected \) to close the \( of line 1"),
        ("public <a> = b | ;", "expected a word"),
        ("public <a> = [];", "expected a word"),
        ("public <a> = {t} b;", "but found {t}"),
        ("public <a> = b {t\n\n;", "line 1: this tag is never closed"),
        ('public <a> = "b;\n"', "line 1: this quotation is not closed"),
        ("/*\n*/ public <a> = b {\n}; /* c", "line 3: this comment is never closed"),
        ("public <a b> = c;", "with no spaces"),
        ("public <a> = and/or;", "a word with a slash in quotes"),
        ("public <a> = /1/ b | c;", "either every alternative has a weight"),
        ("public <a> = b | /1/ c;", "either every alternative has a weight"),
        ("public <a> = /0/ b | /0/ c;", "a weight above zero"),
        *((f"public <a> = /{w}/ b;", "must be a number") for w in ("-1", "nan", "1e999", "2,5")),
        ("public <a> = b;\n<c> = <d>;", "line 2: the rule <d> is not defined"),
        ("public <a> = b;\n<a> = c;", "line 2: the rule <a> is already defined on line 1"),
        ("public <NULL> = b;", "cannot be named <NULL>"),
        ("public <a> = b <VOID>;", "line 1: the grammar of <a> has no sentence"),
        ("public <a> = b <a>;", "has no sentence"),
        ("public <a> = <NULL> {t} | b <VOID>;", "has no word"),
        ("public <a> = <b>;\n<b> = x [<b>] y;", "line 2: the rule <b> cannot be made finite-state"),
        ("public <a> = x <b> | z;\n<b> = <a> y;", r"<b> cannot be made finite-state.*\(line 2\)"),
        ("public <a> = x <a>*;", "<a> cannot be made finite-state"),
        ("import <b.*>; public <a> = c;", r"line 1: cannot import <b\.\*>: only io.read_jsgf"),
        ("lights.gram", "io.read_jsgf reads lights.gram"),
        (b"public <a> = b;", "text must be a str"),
    ],
)
def test_bad_grammars(text, message):
    with pytest.raises(InputError, match=message):
        asr.Jsgf(text)


TOO_LARGE = {
    "characters": "a " * 2**21,
    "nested deeper": "(" * 10**5 + "a" + ")" * 10**5,
    "<s>, the grammar expands": "<r0>;"
    + "".join(f"<r{k}> = <r{k + 1}> <r{k + 1}>;" for k in range(60))
    + "<r60> = a",
    "1,000,000 arcs": "[a] " * 20_000,
}


@pytest.mark.parametrize("message", TOO_LARGE)
def test_limits(message):
    began = time.process_time()
    with pytest.raises(InputError, match=message):
        asr.Jsgf(f"public <s> = {TOO_LARGE[message]};")
    assert time.process_time() - began < 10


def test_depth_needs_no_stack():
    chain = "".join(f"<r{k}> = <r{k + 1}> {{t}};" for k in range(5000))
    grammar = asr.Jsgf(f"public {chain} <r5000> = {'[' * 100} a {'+' * 5000} {']' * 100};")
    assert len(pickle.loads(pickle.dumps(grammar)).tags("a a")) == 5000


@pytest.mark.parametrize(
    ("name", "states", "arcs"),
    [("n#", 2, 40_001), ("n# {#}", 2, 40_001), ("n# [junior] {#}", 20_003, 140_001)],
)
def test_a_long_list_of_names_stays_small(name, states, arcs):
    names = " | ".join(name.replace("#", str(k)) for k in range(20_000))
    began = time.process_time()
    network = automaton(asr.Jsgf(f"public <s> = <name>+; <name> = {names};"))
    assert time.process_time() - began < 10
    assert len(network.backoff_states) <= states
    assert len(network.labels) <= arcs


def test_it_is_a_value():
    grammar = asr.Jsgf(DIGITS)
    copy = pickle.loads(pickle.dumps(grammar))
    assert {grammar} == {copy, asr.Jsgf(DIGITS)}
    assert copy.tags("one two") == grammar.tags("one two")
    with pytest.raises(dataclasses.FrozenInstanceError):
        grammar.rule = "call"


def test_a_model_needs_every_word(model):
    with pytest.raises(InputError, match=r"not in the lexicon: ten \(line 1\), dozen \(line 2\)"):
        dataclasses.replace(model, grammar=asr.Jsgf("public <a> = one | ten |\n dozen | ten;"))


def test_recognition_gives_tags(model, clean):
    recognizer = asr.Recognizer(dataclasses.replace(model, grammar=asr.Jsgf(DIGITS)))
    for utterance in clean[:4]:
        found = recognizer.nbest(utterance.samples, utterance.sample_rate, 3)
        assert found[0].words == utterance.words
        for words, *_, tags in found:
            assert tags == (("first", words[:1], 0), ("rest", words[1:], 1))


def test_the_decoder_finds_only_sentences(model):
    grammar = asr.Jsgf("public <s> = one [<s>] | (two {x} | three) oh;")
    decoder = asr.Decoder(dataclasses.replace(model, grammar=grammar))
    found = decoder.nbest(np.random.default_rng(0).normal(size=(60, len(model.stay))), 5)
    assert found
    for hypothesis in found:
        assert tuple(word.lower() for word in hypothesis.words) in sentences(grammar, 7)
        assert hypothesis.tags == grammar.tags(hypothesis.words)


def test_a_stream_gives_one_command_after_another(model, clean):
    grammar = asr.Jsgf(DIGITS)
    stream = asr.Stream(asr.Recognizer(dataclasses.replace(model, grammar=grammar)), speech.RATE)
    pause = np.zeros(2 * speech.RATE)
    samples = np.concatenate([part for said in clean[:3] for part in (pause, said.samples)])
    samples, found = samples + np.random.default_rng(0).normal(0, 1e-3, len(samples)), []
    for chunk in np.array_split(samples, 40):
        stream, utterances = stream.step(chunk)
        found += utterances
    found += stream.finish()[1]
    assert [grammar.tags(command.words)[1].words for command in found] == [
        said.words[1:] for said in clean[:3]
    ]
