import ast
import doctest
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from benchmarks.speed import kernels as benchmarked
from benchmarks.speed import private, search
from docs import api_reference
from robustjit import io, kernels
from robustjit._demo import speech

ROOT = Path(__file__).parent.parent
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if ">>>" in page.read_text("utf-8")
]


def test_the_library_loads_nothing_of_the_command_line():
    script = "import robustjit, sys; robustjit.io.load_model; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "robustjit.asr" in loaded
    assert not loaded & {"typer", "rich", "robustjit.reference"}


def test_the_public_names_and_signatures_are_those_of_the_manual():
    assert "\n".join(api_reference.lines()) + "\n" == (ROOT / "docs" / "api.md").read_text("utf-8")


def test_every_kernel_has_a_benchmark_that_runs():
    cases = list(benchmarked.cases())
    assert sorted(case.kernel for case in cases) == kernels.__all__
    for case in cases:
        case.contest().ours()
    for contest in (*search.contests(), *private.contests()):
        contest.ours()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch, training, noisy, engine, model_file):
    monkeypatch.chdir(tmp_path)
    io.write_data_dir("data/train", training)
    io.write_audio("noisy.wav", noisy[1].samples, noisy[1].sample_rate)
    io.write_audio("engine.wav", *engine)
    entries = speech.LEXICON.pronunciations.items()
    Path("digits.dic").write_text("".join(f"{w} {' '.join(v[0])}\n" for w, v in entries))
    Path("digits.model").write_bytes(model_file.read_bytes())

    text = page.read_text("utf-8").replace("\n```", "\n\n```")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def test_the_tutorial_runs_word_for_word(run, tmp_path, monkeypatch, capsys, engine):
    monkeypatch.chdir(tmp_path)
    io.write_audio("noise.wav", *engine)
    random, voice = np.random.default_rng(0), speech.Voice(120.0, 1.0, 1.0, 0.05)
    for part, takes in ("train", 20), ("test", 3):
        for word in "one", "six":
            Path(part, word).mkdir(parents=True)
            for take in range(takes):
                samples = speech._say([word.upper()], voice, random)
                io.write_audio(Path(part, word, f"{take}.wav"), samples, speech.RATE)
    page, printed = (ROOT / "docs" / "tutorial.md").read_text("utf-8"), ""
    for command, target in re.findall(r"^robustjit (.*?)(?: > (.*))?$", page, re.MULTILINE):
        code, out, err = run(*command.split())
        assert code == 0, err
        printed += out
        if target:
            Path(target).write_text(out)
    assert "WER 0.00%" in printed
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "six-2 ('six',)" in capsys.readouterr().out


def test_the_voice_commands_page_runs_word_for_word(tmp_path, model_file, noisy):
    page = (ROOT / "docs" / "voice-commands.md").read_text("utf-8")
    grammar, command, shown = re.findall(r"```(?:text|sh|json)\n(.*?)```", page, re.DOTALL)[:3]
    (tmp_path / "rooms.gram").write_text(grammar)
    (tmp_path / "digits.model").write_bytes(model_file.read_bytes())
    microphone = np.append(noisy[1].samples, np.tile(noisy[1].samples[:4000], 8))
    arguments = [
        str(tmp_path / word) if word.endswith((".gram", ".model")) else word
        for word in command.partition("| ")[2].replace("\\\n", "").split()
    ]
    pcm = (microphone * 2**15).astype("<i2").tobytes()
    (line,) = subprocess.check_output([sys.executable, "-m", *arguments], input=pcm).splitlines()
    found, expected = json.loads(line), json.loads(shown)
    assert (found.keys(), found["words"][0].keys()) == (
        expected.keys(),
        expected["words"][0].keys(),
    )
    assert (found["text"], found["tags"]) == (expected["text"], expected["tags"])
    assert min(word["confidence"] for word in found["words"]) > 0.5


def test_no_folder_uses_the_underscored_attributes_of_another():
    defined, used = defaultdict(set), defaultdict(set)
    for path in (ROOT / "robustjit").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                for member in node.body:
                    target = getattr(member, "target", member)
                    defined[path.parent].add(getattr(target, "name", getattr(target, "id", "")))
            elif isinstance(node, ast.Attribute) and re.match(r"_[a-z]", node.attr):
                is_own = getattr(node.value, "id", "") in ("self", "cls")
                (defined if is_own else used)[path.parent].add(node.attr)
    of_named_tuples = {"_asdict", "_replace", "_fields", "_make"}
    foreign = {folder: used[folder] - defined[folder] - of_named_tuples for folder in used}
    # This one folder reaches into numba, but no more than any other into our own.
    foreign[ROOT / "robustjit" / "kernels" / "_jit"] &= set().union(*defined.values())
    foreign[ROOT / "robustjit" / "kernels" / "_vectors"] -= {"_getvalue"}  # numba's extension API
    assert {folder: names for folder, names in foreign.items() if names} == {}
