import dataclasses
import gzip
import pickle

import pytest

from robustjit import InputError, asr, io


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Writes main.gram and the files that it may import, and reads it."""
    monkeypatch.chdir(tmp_path)

    def read(main, others=()):
        for name, text in {"main": main, **dict(others)}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / f"{name}.gram").write_bytes(text.encode() if type(text) is str else text)
        return io.read_jsgf("main.gram")

    return read


@pytest.mark.parametrize(
    ("declared", "encoding", "word"),
    [
        ("", "utf-8", "thé"),
        ("", "utf-16-le", "thé"),
        ("ISO8859-1 fr", "latin-1", "thé"),
        ("ISO8859-1", "utf-8-sig", "thé"),
        ("ISO8859_5", "iso8859-5", "чай"),
        ("UTF-8", "utf-16", "чай"),
        ("JIS ja", "iso2022_jp", "お茶"),
        ("unheard-of", "ascii", "tea"),
    ],
)
def test_encodings(read, declared, encoding, word):
    text = f"#JSGF V1.0 {declared};\npublic <a> = {word};\n"
    data = text.replace("\n", "\r\n").encode(encoding)
    assert read(data) == read(gzip.compress(data)) == asr.Jsgf(text)


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ("", "line 2: byte 0xE9 is not valid UTF-8"),
        ("ASCII", "line 2: byte 0xE9 is not valid ASCII"),
        ("UTF-16", "line 1: says that it is in UTF-16"),
        *((name, f"line 1: the encoding {name} is unknown") for name in ("fr", "hex", "idna")),
    ],
)
def test_wrong_encodings(read, declared, message):
    with pytest.raises(InputError, match=f"^main.gram: {message}"):
        read(f"#JSGF V1.0 {declared};\npublic <a> = thé;".encode("latin-1"))


LIBRARY = {
    "my/low": "grammar my.low; public <digit> = <own> {low}; <own> = one;",
    "high": "grammar my.high; public <digit> = nine; public <back> = oh [<main.a>];",
}


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("import <my.low.digit>; public <a> = <digit>;", {"one"}),
        ("import <my.low.*>; public <a> = <digit> <own>; <own> = two;", {"one", "two"}),
        ("import <my.low.*>; public <a> = <digit>; <digit> = two;", {"two"}),
        ("import <my.low.*>; import <my.high.*>; public <a> = <high.digit>;", {"nine"}),
        ("public <a> = <my.low.digit> <my.high.back>;", {"one", "oh"}),
    ],
)
def test_imports(read, rules, words):
    library = LIBRARY if "high" in rules else {"my/low": LIBRARY["my/low"]}
    assert set(read(f"grammar main; {rules}", library).words) == words


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("import <gone.*>;", "line 2: cannot import <gone.*>: found none of gone.gram"),
        ("import <my.low.own>;", "line 2: the rule <my.low.own> is not public in my.low"),
        ("import <my.low.two>;", "line 2: the rule <my.low.two> is not defined in my.low"),
        ("import <digit>;", "line 2: the rule <digit> must start with a grammar's name"),
        ("import <../high.*>;", "line 2: the rule <../high.*> must start with a grammar's name"),
        ("import <my.low.*>; import <high.*>;", "line 3: the rule <digit> could be any of"),
        ("import <bad.*>;", "bad.gram: line 2: expected a word"),
        ("".join(f"import <p{k}.high.*>;" for k in range(101)), "line 2: the rule <p100.high.*>"),
    ],
)
def test_bad_imports(read, rules, message):
    with pytest.raises(InputError) as error:
        read(f"grammar main;\n{rules}\npublic <a> = <digit>;", {**LIBRARY, "bad": "\n<b> = ;"})
    assert str(error.value).startswith(f"main.gram: {message}")


def test_missing_words_are_named_with_their_files(read, model):
    grammar = read("public <a> = <more.b> |\nten;", {"more": "\n\npublic <b> = dozen;"})
    with pytest.raises(InputError, match=r"ten \(main.gram: line 2\), dozen \(more.gram: line 3\)"):
        dataclasses.replace(model, grammar=grammar)


def test_a_saved_model_holds_the_grammar_and_its_imports(read, model, tmp_path, with_header):
    first = read("public <a> = <my.low.digit>+; public <b> = two;", LIBRARY)
    grammar = io.read_jsgf("main.gram", "a")
    io.save_model("saved", dataclasses.replace(model, grammar=grammar))
    assert read(first.text, {"my/low": "public <digit> = six;"}) != first
    loaded = io.load_model("saved").grammar
    assert loaded == grammar == pickle.loads(pickle.dumps(loaded))
    assert loaded.tags("ONE") == (("low", ("ONE",), 0),)
    for text, imports in (grammar.text, {}), (grammar.text, {"my.low": [1]}), (None, {}):
        damaged = {"kind": "jsgf", "text": text, "rule": None, "imports": imports}
        with pytest.raises(InputError, match="damaged"):
            io.load_model(with_header(tmp_path / "saved", {"grammar": damaged}))
