"""Programs written against a release still work, and the files that it saved still open."""

import json
from pathlib import Path

import numpy as np
import pytest

from robustjit import adapt, asr, io
from robustjit._demo import speech
from tests.released import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def accepts_the_same_calls(old, new):
    """Parameters may be added, if they have defaults and displace none."""
    positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
    return (
        new[: len(positional)] == positional
        and all(each in new for each in old)
        and all(each[2] is not None for each in new if each not in old)
    )


def breaks(old, new):
    for name, facts in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        for kind, was in facts.items():
            now = new[name].get(kind)
            if kind == "parameters":
                kept = now is not None and accepts_the_same_calls(was, now)
            elif kind == "choices":  # a flag that no longer lists any takes them all
                kept = set(was) <= set(now or ()) or (now == [] and "takes" in facts)
            else:
                kept = was == now
            if not kept:
                yield f"{name}: {kind} {was} became {now}"


def test_the_releases_are_on_record():
    assert {"4da106f", "bfff135"} <= {release.name for release in RELEASES}


@each_release
def test_every_name_argument_and_flag_is_still_offered(release):
    offered = json.loads((release / "interface.json").read_text("utf-8"))
    assert list(breaks(offered, record.library() | record.commands())) == []


@pytest.mark.parametrize(
    "changed",
    [
        [["x", "POSITIONAL_OR_KEYWORD", "1"]],
        [["a", "KEYWORD_ONLY", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "2"]],
        [["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", None]],
    ],
)
def test_a_changed_signature_counts_as_a_break(changed):
    old = {"f": {"parameters": [["a", "POSITIONAL_OR_KEYWORD", "1"]]}}
    assert list(breaks(old, {"f": {"parameters": changed}}))


@each_release
def test_saved_files_give_the_results_that_they_gave(release):
    now = record.results(release)
    for name, then in json.loads((release / "results.json").read_text("utf-8")).items():
        np.testing.assert_allclose(now[name], then, 1e-5, 1e-6, err_msg=name)


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*/english.adaptation")))
def test_adaptations_saved_for_english_still_recognise(path):
    """No score is compared, since the model's network may be trained anew."""
    model, [said] = record.english(), speech.corpus(1, 1, seed=0)
    states, recognizer = io.load_adaptation(path, model), asr.Recognizer(model)
    kinds = {"map": adapt.Map, "reinforced": adapt.Reinforced, "mllr": adapt.Mllr}
    assert {name: type(state) for name, state in states.items()} == kinds
    unadapted = asr.Recognizer(model, "auto").recognize(said.samples, speech.RATE)
    for state in states.values():
        heard = recognizer.recognize(said.samples, speech.RATE, adaptation=state)
        assert heard.words == said.words
        assert heard.score > unadapted.score
