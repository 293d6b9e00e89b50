"""The columns, spans, quotes and rows of manifests."""

import numpy as np
import pytest

from robustjit import InputError, InputWarning, io
from tests.io.layouts import put

RAMP = np.arange(16000) / 2**15


@pytest.fixture
def read(tmp_path):
    for name in "a.wav", "b.wav":
        put(tmp_path / name, RAMP)
    return lambda text, name="list.csv": io.read_data_dir(put(tmp_path / name, text))


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("start,end", "0.5,1.5"),
        ("begin,stop,duration", "0.5,1.5,2"),
        ("offset,duration", "0.5,1"),
        ("onset,offset", "0.5,1.5"),
        ("Start Time (s),endTime", "0.5,1.5"),
        ("start_ms,end_ms", "500,1500"),
        ("offset_ms,duration_ms", "500,1000"),
        ("start_sample,end_sample", "4000,12000"),
        ("start_sample,end_sample", '"4,000",12 000'),
        ("frame_offset,num_frames", "4000,8000"),
        ("start,end", "00:00:00.5,0:01.500"),
        ("start,end", "500ms,1.5s"),
        ("start,end,duration", "500,1500,1.0"),
        ("start,end,duration", "4000,12000,1.0"),
    ],
)
def test_every_way_to_give_a_span(read, names, cells):
    assert read(f"path,{names}\na.wav,{cells}\n")[0].span == (0.5, 1.5)


def test_whole_numbers_past_the_end_are_not_taken_for_seconds(read):
    with pytest.warns(InputWarning, match="taken to count samples"):
        spans = [x.span for x in read("path,start,end\na.wav,0,2\na.wav,4000,12000\n")]
    assert spans == [(0, 2 / 8000), (0.5, 1.5)]
    with pytest.raises(InputError, match=r"1500 is past the 2 s of a\.wav.* start_ms"):
        read("path,start,end\na.wav,500,1500\n")


@pytest.mark.parametrize("cells", ["4000;12000", "4,000;12,000", "4.000;12.000", "0.500;1.500"])
def test_speechbrain_counts_samples(read, cells):
    assert read(f"ID;duration;wav;start;stop\nu;2.0;a.wav;{cells}\n")[0].span == (0.5, 1.5)


def test_a_duration_cuts_only_where_rows_have_offsets(read):
    first = '{"audio_filepath": "a.wav", "duration": 1, "text": null}\n'
    assert [(x.span, x.words) for x in read(first, "a.json")] == [(None, None)]
    second = '{"audio_filepath": "a.wav", "offset": 1, "duration": 0.5}\n'
    assert [x.span for x in read(first + second, "a.json")] == [(0, 1), (1, 1.5)]


@pytest.mark.parametrize(
    "text",
    [
        "file,audio_path,label,sentence,Speaker ID\nx,a.wav,3,red,7\n",
        "Audio\n\nID,wav,utterance,spk_id\na,a.wav,red,7\n",
        "path|text|speaker\na.wav|red|7\n",
        '[{"audio": {"path": "a.wav"}, "words": ["red"], "speaker": 7}]',
        '{"data": [\n{"wav": "a.wav", "text": "red", "words": [{"word": "x"}], "speaker": 7}]}',
    ],
)
@pytest.mark.parametrize("name", ["list.csv", "list.txt"])
def test_the_usual_names(read, tmp_path, text, name):
    assert read(text, name) == [io.Recording("a", tmp_path / "a.wav", ("red",), "7")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('path\tsentence\na.wav\t"Red" it is\nb.wav\t"A, b"\n', ['"Red" it is', '"A, b"']),
        ('path\ttext\na.wav\t"Red\nb.wav\tblue"\n', ['"Red', 'blue"']),
        ('path\ttext\na.wav\t"""Red"" it is"\nb.wav\t', ['"Red" it is', ""]),
        ("spk;note;path;text\ns1;loud;a.wav;red\n;;b.wav;blue\n", ["red", "blue"]),
        ("text,path\n# 1 hit,a.wav\n# a remark\nblue,b.wav\n", ["# 1 hit", "blue"]),
        ('path,text\na.wav,"two\n\nlines"\nb.wav,blue\n', ["two lines", "blue"]),
    ],
)
def test_no_row_is_dropped_or_merged(read, text, expected):
    assert [" ".join(each.words) for each in read(text)] == expected


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("path,text\na.wav,x\n# b.wav,y\n", [("x",)], "left out as .* line 3"),
        ("path,text\na.wav,x\npath,text\nb.wav,y\n", [("x",), ("y",)], "second header: line 3"),
        ("path,text\na.wav\n", [None], "fewer cells than the header on line 2"),
        ("id,path\nu,a.wav\nv,a.wav\n", [None, None], "no span to part them: u and v"),
    ],
)
def test_a_doubtful_row_gets_a_word(read, text, words, message):
    with pytest.warns(InputWarning, match=message):
        assert [each.words for each in read(text)] == words


def test_a_made_up_id_is_no_other_rows(read):
    names = [x.id for x in read("path,start\na.wav,0\na.wav,1\na-1.wav,0\n")]
    assert names == ["a-1-1", "a-2", "a-1"]


def test_a_channel_is_picked_only_where_there_are_several(read, tmp_path):
    put(tmp_path / "two.wav", np.column_stack([RAMP, -RAMP]))
    recordings = read("path,channel\ntwo.wav,0\ntwo.wav,B\na.wav,3\n")
    np.testing.assert_array_equal([x.load().samples for x in recordings], [RAMP, -RAMP, RAMP])
