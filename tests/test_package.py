import doctest
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import kernels as benchmarked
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


def test_every_kernel_has_a_benchmark_that_runs():
    cases = list(benchmarked.cases())
    assert sorted(case.kernel for case in cases) == kernels.__all__
    for case in cases:
        case.contest().ours()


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
