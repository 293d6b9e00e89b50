"""A JSGF grammar's automaton and tags, against expanding its rules by brute force."""

import itertools
import math
import time
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robustjit import InputError, asr, io
from tests.asr.test_jsgf import sentences

LONGEST = 4
RULES = "r0", "r1", "r2"
many = settings(max_examples=max(200, settings().max_examples))


def expansions(names):
    """Trees of tuples, which may use the rules `names`."""
    leaves = [("word", word) for word in "aabbc"] + [("rule", name) for name in names]
    return st.recursive(
        st.sampled_from([*leaves, ("null",), *leaves, ("void",)]),
        lambda inner: st.one_of(
            st.tuples(st.just("series"), inner, inner),
            st.tuples(st.just("tag"), inner, st.sampled_from("xyz")),
            st.tuples(st.just("choice"), st.lists(inner, min_size=2, max_size=3)),
            st.tuples(st.just("weighted"), inner, inner, st.sampled_from([0, 0.3, 1, 7])),
            st.tuples(st.sampled_from(["option", "star", "plus"]), inner),
        ),
        max_leaves=6,
    )


@st.composite
def recursive_rules(draw):
    """Rules that use one another at just one end, under a rule that uses them anywhere."""
    step, rules = draw(st.sampled_from([1, -1])), {"r0": draw(expansions(RULES[1:] * 3))}
    for name in RULES[1:]:
        use = "rule", draw(st.sampled_from(RULES[1:]))
        for wrap in draw(st.lists(st.sampled_from(["series", "tag", "option"]), max_size=3)):
            if wrap == "series":
                use = wrap, *[draw(expansions([])), use][::step]
            else:
                use = (wrap, use, name) if wrap == "tag" else (wrap, use)
        rules[name] = "choice", draw(st.permutations([use, draw(expansions([]))]))
    return rules


NESTED = st.fixed_dictionaries({name: expansions(RULES[k + 1 :]) for k, name in enumerate(RULES)})
ARBITRARY = st.fixed_dictionaries(dict.fromkeys(RULES, expansions(RULES)))


def written(node):
    match node:
        case "word", word:
            return word
        case "rule", name:
            return f"<{name}>"
        case "series", first, second:
            return f"({written(first)} {written(second)})"
        case "tag", body, text:
            return f"{written(body)} {{{text}}}"
        case "choice", parts:
            return f"({' | '.join(map(written, parts))})"
        case "weighted", first, second, weight:
            return f"(/{weight}/ {written(first)} | /2/ {written(second)})"
        case "option", body:
            return f"[{written(body)}]"
        case kind, body:
            return written(body) + ("*" if kind == "star" else "+")
    return f"<{node[0].upper()}>"


def brute_force(rules, keep, *, tagged):
    """The best log probability of each (words, tags) of r0, built from parts that `keep` allows."""
    nothing, known = {((), ()): 0.0}, {name: {} for name in rules}

    def best(pairs):
        table = {}
        for key, log_prob in pairs:
            if keep(*key) and log_prob > table.get(key, -math.inf):
                table[key] = log_prob
        return table

    def either(*weighted):
        return best((k, p + math.log(w)) for table, w in weighted if w for k, p in table.items())

    def joined(first, second):
        return best(
            ((words + more, tags + tuple((t, w, at + len(words)) for t, w, at in later)), p + q)
            for (words, tags), p in first.items()
            for (more, later), q in second.items()
        )

    def table(node):
        match node:
            case "word", word:
                return {((word,), ()): 0.0}
            case "rule", name:
                return known[name]
            case "series", first, second:
                return joined(table(first), table(second))
            case "tag", body, text:
                items = table(body).items()
                return best(((w, t + ((text, w, 0),) * tagged), p) for (w, t), p in items)
            case "choice", parts:
                return either(*((table(part), 1 / len(parts)) for part in parts))
            case "weighted", first, second, w:
                return either((table(first), w / (w + 2)), (table(second), 2 / (w + 2)))
            case "option", body:
                return either((table(body), 1), (nothing, 1))
            case "star", body:
                return table(("option", ("plus", body)))
            case "plus", body:
                found = once = table(body)
                while (more := either((found, 1), (joined(found, once), 1))) != found:
                    found = more
                return found
        return nothing if node == ("null",) else {}

    while (more := {name: table(body) for name, body in rules.items()}) != known:
        known = more
    return known["r0"]


def runs(items):
    return {tuple(items[i:j]) for j in range(len(items) + 1) for i in range(j + 1)}


def check_tags(rules, words, tags, log_prob):
    """Some parse has just these tags, and none is more likely."""
    of_words, of_tags = runs(words), runs([tag[:2] for tag in tags])

    def keep(some_words, some_tags):
        return some_words in of_words and tuple(tag[:2] for tag in some_tags) in of_tags

    assert brute_force(rules, keep, tagged=True)[words, tags] == pytest.approx(log_prob)


@pytest.mark.parametrize(
    "kind", [NESTED, recursive_rules(), ARBITRARY], ids=["nested", "recursive", "arbitrary"]
)
@many
@given(data=st.data())
def test_sentences_probabilities_and_tags_equal_brute_force(kind, data):
    rules = data.draw(kind)
    text = "public " + "\n".join(f"<{name}> = {written(rules[name])};" for name in RULES)
    found = brute_force(rules, lambda words, _: len(words) <= LONGEST, tagged=False)
    expected = {words: log_prob for (words, _), log_prob in found.items()}
    try:
        grammar = asr.Jsgf(text)
    except InputError as error:
        if "finite-state" in str(error):
            assert kind is ARBITRARY
        else:
            assert set(expected) == ({()} if "no word" in str(error) else set())
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("robustjit.asr._language.jsgf.epsilons._ALWAYS_COPIED", 0)
        never_copied = asr.Jsgf(text)
    for each in grammar, never_copied:
        assert sentences(each, LONGEST) == pytest.approx(expected, abs=1e-4)
    for words in list(expected)[:: 1 + len(expected) // 4]:
        check_tags(rules, words, grammar.tags(words), expected[words])
    for words in set(itertools.product("abc", repeat=2)) - set(expected):
        with pytest.raises(InputError, match="does not allow"):
            grammar.tags(words)


@pytest.mark.parametrize(
    "rules",
    [
        "public <s> = a [b] (c | a b);",
        "public <s> = a* b+ [c] {tag};",
        "public <s> = <t> c | b <t>; <t> = /3/ a | /1/ b b | /2/ <NULL>;",
        "public <s> = a | b <s>;",
        "public <s> = c | a <t>; <t> = b | b <s>;",
        "public <s> = (a | b c)+ /* note */ [[a] b];",
    ],
)
def test_pocketsphinx_accepts_the_same_sentences(rules, tmp_path):
    pocketsphinx = pytest.importorskip("pocketsphinx")
    path = tmp_path / "peer.gram"
    path.write_text(f"#JSGF V1.0;\ngrammar peer;\n{rules}\n")
    theirs = pocketsphinx.Jsgf(str(path))
    network = theirs.build_fsg(theirs.get_rule("peer.s"), pocketsphinx.LogMath(), 1.0)
    every = (words for n in range(1, 6) for words in itertools.product("abc", repeat=n))
    accepted = {words for words in every if network.accept(" ".join(words))}
    assert set(sentences(io.read_jsgf(path), 5)) - {()} == accepted


VALID = '#JSGF V1.0 UTF-8;grammar g;\npublic <a> = /2/ é* {t} | /1/ ["x y"] <b>;<b> = z [<g.a>];'
PIECES = st.one_of(
    st.text(max_size=2),
    st.sampled_from(
        [
            *';=|*+<>()[]{}"/\\.#\n ',
            *("<a>", "<b>", "<NULL>", "<VOID>", "public", "import", "grammar", "<g.*>", "<h.a>"),
            *("/*", "*/", "//", "/0/", "/1e999/", "/5e-324/", "#JSGF", "idna", "UTF-16", "hex"),
            *(piece * 5000 for piece in ("(", "*", "9", "/*", "{", "<", '"', "*{}", "a.")),
        ]
    ),
)


@settings(many, max_examples=2 * many.max_examples)
@given(st.lists(st.tuples(st.integers(0, len(VALID)), st.integers(0, 6), PIECES), max_size=4))
def test_any_text_gives_a_grammar_or_our_error_quickly(tmp_path_factory, edits):
    text, path = VALID, tmp_path_factory.getbasetemp() / "fuzz.gram"
    for first, dropped, piece in edits:
        text = text[:first] + piece + text[first + dropped :]
    path.write_bytes(text.encode())
    began = time.process_time()
    for read in lambda: asr.Jsgf(text), lambda: io.read_jsgf(path):
        with suppress(InputError):
            grammar = read()
            grammar.tags(grammar.words[:2])
    assert time.process_time() - began < 5
