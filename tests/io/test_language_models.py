import gzip
import math
import os
import threading
from pathlib import Path

import pocketsphinx
import pytest

from robustjit import InputError, asr, io
from robustjit.io._files import blocks
from robustjit.io._language import cache, language_model
from tests.io.test_text_files import ARPA, SAVED

TRIGRAM = """\\data\\
ngram 1=3
ngram 2=3
ngram 3=2

\\1-grams:
-99 <s> -0.5
-0.3 </s>
-0.4 red -0.25

\\2-grams:
-0.1 <s> red -0.125
-0.2 red </s>
-0.6 red red

\\3-grams:
-0.05 <s> red </s>
-0.7 red red red

\\end\\
"""
PHONES = Path(pocketsphinx.get_model_path("en-us/en-us-phone.lm.bin"))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "lm").write_text(TRIGRAM)
    return tmp_path / "lm"


@pytest.mark.parametrize("size", [16, blocks.BLOCK])
@pytest.mark.parametrize("way", SAVED)
def test_however_a_trigram_is_saved_it_is_read_whole(path, monkeypatch, way, size):
    expected = io.read_language_model(path)
    monkeypatch.setattr(blocks, "BLOCK", size)
    path.write_bytes(SAVED[way](f"A preamble\n\\data\\\nngram 1=count\n{TRIGRAM}and more"))
    assert io.read_arpa(path) == io.read_language_model(path) == expected
    assert expected.log_prob("red", "<s> red") == pytest.approx(-0.725 * math.log(10))


def test_a_bigram_is_an_ngram_too(path):
    path.write_text(ARPA, "utf-8")
    bigram = io.read_arpa(path)
    expected = asr.NGram({**bigram.unigrams, **bigram.bigrams}, bigram.backoffs)
    assert io.read_language_model(path) == expected


@pytest.mark.parametrize("size", [16, blocks.BLOCK])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\end\\", "", r"is cut short: it has no \\end\\ line after line 18"),
        (" red\n\n\\end\\\n", "", "line 18: expected a log probability and a 3-gram"),
        ("3=2", "3=3", "the header promises 3 3-grams on line 4, but there are 2"),
        ("3=2", "3=1", "the header promises 1 3-grams on line 4, but there are 2"),
        ("ngram 3=2", "", "the header promises 0 3-grams, but there are 2"),
        ("3=2", "3=999999999", "line 4: the header promises 1000000005 n-grams; the limit is"),
        ("3=2", "33=2", "line 4: it has 33-grams; orders go from 1 to 32"),
        ("red red red", "<s> red </s>", "line 18: <s> red </s> is listed twice"),
        ("-0.3 </s>", "-0.3 </s>\n-1 </s>", "line 9: </s> is listed twice"),
        ("red red red", "red blue red", "blue has a 3-gram on line 18 but no unigram"),
        ("-0.125", "NaN", "line 12: 'NaN' is not a number"),
        ("-0.125", "1e300", "line 12: the back-off weight 1e300 is far above zero"),
        ("-0.7", "\udcff", "line 18: byte 0xFF is not valid UTF-8"),
        ("red", "<sil>", "the language model has no words"),
        ("\\data\\", "\x11\0\0\0Darpa Trigram LM\0", "is in Sphinx's old DMP format"),
        ("\\data\\", "mmap lm http://", "is a KenLM binary"),
    ],
)
def test_a_bad_model_is_named_with_its_line(path, monkeypatch, size, old, new, message):
    monkeypatch.setattr(blocks, "BLOCK", size)
    path.write_bytes(TRIGRAM.replace(old, new).encode(errors="surrogateescape"))
    with pytest.raises(InputError, match=f"lm: {message}"):
        io.read_language_model(path)


def test_a_trie_is_known_by_its_content(path):
    path.write_bytes(gzip.compress(PHONES.read_bytes(), 1))
    assert io.read_language_model(path) == io.read_language_model(PHONES)
    with pytest.raises(InputError, match="use read_language_model"):
        io.read_arpa(path)
    for size in 19, 30, 5000, -5000, -1:
        path.write_bytes(PHONES.read_bytes()[:size])
        with pytest.raises(InputError, match="lm: is cut short"):
            io.read_language_model(path)


@pytest.fixture
def entries(tmp_path, monkeypatch):
    monkeypatch.setenv("ROBUSTJIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "LEAST_BYTES", 0)
    return lambda: sorted((tmp_path / "cache").glob("*/*"))


def test_a_cached_file_is_not_parsed_again(path, entries, monkeypatch):
    lm = io.read_arpa(path)
    monkeypatch.setattr(language_model, "parse_arpa", None)
    assert io.read_language_model(path) == io.read_arpa(path) == lm


def test_a_cached_bigram_keeps_its_precision(path, entries):
    path.write_text(ARPA, "utf-8")
    bigram = io.read_arpa(path)
    io.read_language_model(path)
    assert entries()
    assert io.read_arpa(path) == bigram


def test_a_change_shows_even_with_the_same_size_and_time(path, entries):
    lm, status = io.read_language_model(path), path.stat()
    path.write_text(TRIGRAM.replace("-0.7", "-0.8"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert io.read_language_model(path) != lm


def test_a_damaged_entry_is_replaced(path, entries):
    lm = io.read_language_model(path)
    (entry,) = entries()
    whole = entry.read_bytes()
    for place in range(0, len(whole), 11):
        entry.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        assert io.read_language_model(path) == lm
    entry.write_bytes(whole[:-30])
    assert io.read_language_model(path) == lm
    assert entry.read_bytes() == whole


def test_the_entries_used_last_are_kept(path, entries, monkeypatch):
    def read(value):
        path.write_text(TRIGRAM.replace("-0.7", value))
        io.read_language_model(path)
        return set(entries())

    (first,) = read("-1")
    (second,) = read("-2") - {first}
    for time, entry in enumerate([first, second]):
        os.utime(entry, (time, time))
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * first.stat().st_size)
    read("-1")
    assert read("-3") & {first, second} == {first}


def test_nowhere_to_write_is_no_error(path, entries, monkeypatch):
    monkeypatch.setenv("ROBUSTJIT_CACHE", str(path))
    assert io.read_language_model(path).order == 3


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_pipe_is_read_once(path, entries):
    os.mkfifo(pipe := path.with_name("pipe"))
    threading.Thread(target=pipe.write_text, args=[TRIGRAM], daemon=True).start()
    assert io.read_language_model(pipe).order == 3
    assert not entries()
