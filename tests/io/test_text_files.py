import gzip
import math

import pytest

from robustjit import InputError, asr, io

LEXICON = "CAFÉ K AE F EY\nはい HH AY\nA AH\nA(2) EY\n"
TEXT = "one CAFÉ はい\ntwo\n"
ARPA = """This preamble shows the format:
\\data\\
ngram 1=count

\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-99 <s> -0.5
-1 </s>
-0.5 CAFÉ -1
-2 はい

\\2-grams:
-0.25 <s> CAFÉ
-99 CAFÉ はい
\\end\\
"""
LN10 = math.log(10)

READERS = {
    "lexicon": (
        io.read_lexicon,
        LEXICON,
        asr.Lexicon({"CAFÉ": "K AE F EY", "はい": "HH AY", "A": ["AH", "EY"]}),
    ),
    "transcripts": (io.read_transcripts, TEXT, {"one": ("CAFÉ", "はい"), "two": ()}),
    "arpa": (
        io.read_arpa,
        ARPA,
        asr.Bigram(
            {"<s>": -math.inf, "</s>": -LN10, "CAFÉ": -0.5 * LN10, "はい": -2 * LN10},
            {("<s>", "CAFÉ"): -0.25 * LN10, ("CAFÉ", "はい"): -math.inf},
            {"<s>": -0.5 * LN10, "CAFÉ": -LN10},
        ),
    ),
}
SAVED = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "wide spaces": lambda text: text.replace(" ", "\u3000\xa0").encode(),
    "padded": lambda text: text.replace("\n", " \n\n  ").encode(),
    "comments": lambda text: f"# a remark\n;;; another\n{text.rstrip()}".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def file(tmp_path):
    def file(content, name="file"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return file


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("kind", READERS)
def test_however_a_file_is_saved_it_reads_the_same(file, kind, way):
    read, text, expected = READERS[kind]
    assert read(file(SAVED[way](text))) == expected


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (
            io.read_lexicon,
            "A AH\nCAFÉ K\n".encode("cp1252"),
            "line 2: byte 0xC9 .* save it as UTF-8",
        ),
        (io.read_lexicon, "A AH\n\nB\n", "line 3: B has no phones"),
        (io.read_lexicon, "A 1.5 AH\n", "line 1: 1.5 is not a phone, nor a probability"),
        (io.read_lexicon, "", "the lexicon has no words"),
        (io.read_lexicon, gzip.compress(b"A AH")[:-9], "the gzip data is damaged"),
        (io.read_transcripts, "a X\nb Y\na Z\n", "line 3: the ID a is already on line 1"),
        (io.read_transcripts, b"\0" * 64, "is not a text file"),
        (io.read_arpa, LEXICON, "is not an ARPA language model"),
        (io.read_arpa, ARPA[:-8], "is cut short"),
        (
            io.read_arpa,
            ARPA.replace("2=2", "2=2\nngram 3=1"),
            "the header promises 1 3-grams on line 8",
        ),
        (io.read_arpa, ARPA.replace("1=4", "1=5"), "the header promises 5 1-grams"),
        (io.read_arpa, ARPA.replace("-0.25", "-0,25"), "line 16: '-0,25' is not a number"),
        (io.read_arpa, ARPA.replace("-0.25", "nan"), "line 16: 'nan' is not a number"),
        (io.read_arpa, ARPA.replace("-0.25", "0.25"), "line 16: .* is above zero"),
        (io.read_arpa, ARPA.replace("<s> CAFÉ", "<s> TEA"), "TEA has a bigram .* but no unigram"),
    ],
)
def test_a_bad_file_is_named_with_its_line(file, read, content, message):
    with pytest.raises(InputError, match=f"file: {message}"):
        read(file(content))


def test_a_data_directory_resolves_its_paths(file, tmp_path):
    audio = file(b"", "my voice.WAV")
    file(f'a my voice.WAV\nb "{audio}"\nc sox in.wav -t wav - speed 0.9 |\n', "WAV.SCP")
    file("a YES\ngone NO\n", "text")
    file("a ann\n", "utt2spk")
    with pytest.warns(UserWarning, match="wav.scp has no audio for gone"):
        a, b, c = io.read_data_dir(tmp_path)
    assert (a, b) == (io.Recording("a", audio, ("YES",), "ann"), io.Recording("b", audio))
    with pytest.raises(InputError, match="shell command, and those are never run"):
        c.load()


def test_a_written_directory_reads_back_whatever_its_ids(tmp_path):
    names = ["../up", "a/b", "=1+1", "é" * 150, "é" * 151]
    said = [asr.Utterance(name, [k / 8, 2.0], 8000, f"W{k}") for k, name in enumerate(names)]
    io.write_data_dir(tmp_path / "out", said, {"a/b": "ann"})
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    recordings = io.read_data_dir(tmp_path / "out")
    assert recordings[1].speaker == "ann"
    for old, new in zip(said, (recording.load() for recording in recordings), strict=True):
        assert (new.id, new.words, list(new.samples)) == (old.id, old.words, list(old.samples))


def test_a_directory_is_written_whole_or_not_at_all(file, tmp_path):
    with pytest.raises(InputError, match="occurs twice"):
        io.write_data_dir(tmp_path / "out", [asr.Utterance("a", [0.0], 8000)] * 2)
    assert not list(tmp_path.iterdir())
    kept = file("precious")
    with pytest.raises(InputError, match="already exists"):
        io.write_data_dir(tmp_path, [asr.Utterance("a", [0.0], 8000)])
    assert list(tmp_path.iterdir()) == [kept]
