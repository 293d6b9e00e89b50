"""A damaged file gives a value or our own error, and never a crash, a hang or a huge allocation."""

import json
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robustjit import InputError, asr, io
from tests.io.layouts import cut
from tests.io.test_corpora import MANIFEST
from tests.io.test_htk import HMMS
from tests.io.test_text_files import ARPA, LEXICON, TEXT

pytestmark = pytest.mark.filterwarnings("ignore::robustjit.InputWarning")

DATA = Path(__file__).parent.parent / "tests" / "data"
WAV = bytes.fromhex("524946462c00000057415645666d74201000000001000100401f0000803e000002001000")
FILES = {
    "lexicon": (io.read_lexicon, LEXICON),
    "arpa": (io.read_arpa, ARPA),
    "text": (io.read_transcripts, TEXT),
    "manifest.csv": (io.read_data_dir, MANIFEST + "b.wav,,\n"),
    "spans.tsv": (io.read_data_dir, 'wav\tstart\tstop\ttext\na.wav\t100\t2000\t"a"\n'),
    "nemo.json": (io.read_data_dir, '{"audio_filepath": "a.wav", "offset": 1, "duration": 2}\n'),
    "cuts.jsonl": (io.read_data_dir, json.dumps(cut("a", Path("a.wav"), "ONE", "ann"))),
    "pipes.scp": (io.read_data_dir, "a sph2pipe -c 1 -t 0:1 a.sph | sox - -r 8k - trim 0 1 |\n"),
    "a.fileids": (io.read_data_dir, "ann/a 0 100 a\n"),
    "htk.dict": (io.read_lexicon, '"A" [A] 0.5 ax sp\n\\\'EM [] 1 m\n'),
    "segments": (lambda path: io.read_data_dir(path.parent), "a tape 0.5 1\nb tape 1 -1\n"),
    "hmmdefs": (io.read_htk_hmms, HMMS),
    "labels": (io.read_htk_labels, '#!MLF!#\n"*/a.lab"\n0 100 "a\\303"\n.\n"b"\nNO\n.\n'),
    "features": (
        io.read_htk_features,
        bytes.fromhex("00000005000186a0000424063f8000003f800000") + bytes(12),
    ),
    "audio": (io.read_audio, WAV + b"data\x08\0\0\0abcdefgh"),
    "hmm": (io.load_hmm, (DATA / "version-1.hmm").read_bytes()),
    "model": (io.load_model, (DATA / "version-3.model").read_bytes()),
}
PIECES = st.one_of(
    st.binary(max_size=4),
    st.sampled_from(
        [
            b"\n",
            b'"',
            b"\\",
            b",",
            b".",
            b"-1",
            b"0",
            b"nan",
            b"1e999",
            b"9" * 5000,
            b"\0" * 4,
            b"\x7f\xff\xff\xff",
        ]
    ),
)
VALUES = st.recursive(
    st.one_of(
        st.none(), st.booleans(), st.integers(), st.floats(), st.text(max_size=3), st.just(10**400)
    ),
    lambda inner: st.one_of(
        st.lists(inner, max_size=4), st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=5,
)
many = settings(max_examples=max(200, settings().max_examples), deadline=None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzz")
    (path / "wav.scp").write_text("tape a.wav\n")
    io.load_model(DATA / "version-3.model")  # compiling is not what is measured
    return path


def survives(read, path):
    tracemalloc.start()
    try:
        with suppress(InputError):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 400e6  # a text file's limit is read at once
    finally:
        tracemalloc.stop()
        path.unlink()


@pytest.mark.parametrize("name", FILES)
@many
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 6), PIECES, st.booleans()), min_size=1, max_size=3
    )
)
def test_edited_bytes(folder, name, edits):
    read, content = FILES[name]
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    for share, dropped, piece, in_place in edits:
        first = int(share * len(data))
        data[first : first + (len(piece) if in_place else dropped)] = piece
    (folder / name).write_bytes(data)
    survives(read, folder / name)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("version-3.model", lambda path: asr.Recognizer(io.load_model(path), "none")),
        ("version-2-positions.model", io.load_model),
        ("version-1.splice", io.load_splice),
        ("version-1.classifier", io.load_classifier),
    ],
)
@many
@given(data=st.data())
def test_edited_headers(folder, name, read, data):
    with zipfile.ZipFile(DATA / name) as old, zipfile.ZipFile(folder / name, "w") as new:
        for member in old.namelist():
            content = old.read(member)
            if member.endswith(".json"):
                node = header = json.loads(content)
                while True:
                    key = data.draw(
                        st.sampled_from([*node] if isinstance(node, dict) else range(len(node)))
                    )
                    if not (
                        node[key]
                        and isinstance(node[key], dict | list)
                        and data.draw(st.integers(0, 3))
                    ):
                        break
                    node = node[key]
                node[key] = data.draw(VALUES)
                content = json.dumps(header)
            new.writestr(member, content)
    survives(read, folder / name)
