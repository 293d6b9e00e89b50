"""Compiling and caching, in fresh processes."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import robustjit
from benchmarks.speed import report

ROOT = Path(robustjit.__file__).parent.parent
CALL = (
    "from robustjit import frontend, kernels; print(frontend.deltas([[0.0], [1.0]])[0, 0]);"
    "print(sum(kernels.deltas.stats.cache_hits.values()), frontend.__file__)"
)


def start(script, folder=ROOT, **environment):
    command, settings = [sys.executable, "-c", script], os.environ | environment
    return subprocess.Popen(command, cwd=folder, env=settings, stdout=subprocess.PIPE, text=True)


def output(process):
    words = process.communicate()[0].split()
    assert process.returncode == 0
    return words


def test_two_processes_may_fill_the_cache_at_once(tmp_path):
    together = [start(CALL, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert [float(output(process)[0]) for process in together] == pytest.approx([0.3, 0.3])
    slope, hits, *_ = output(start(CALL, NUMBA_CACHE_DIR=str(tmp_path)))
    assert (float(slope), hits) == (pytest.approx(0.3), "1")


def test_an_install_with_nowhere_to_write_still_works(tmp_path):
    shutil.copytree(ROOT / "robustjit", tmp_path / "robustjit", ignore=lambda *_: ["__pycache__"])
    # A file where each folder would go stops even a user whom permissions do not.
    for package in (tmp_path / "robustjit" / "kernels").rglob("__init__.py"):
        (blocked := package.with_name("__pycache__")).touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    slope, _, *path = output(start(CALL, tmp_path, **nowhere))
    assert float(slope) == pytest.approx(0.3)
    assert Path(" ".join(path)).is_relative_to(tmp_path.resolve())
    assert not list(tmp_path.rglob("*.nbi"))


def test_an_import_from_a_zip_file_needs_no_home(tmp_path):
    with zipfile.ZipFile(tmp_path / "lib.zip", "w") as archive:
        for source in (ROOT / "robustjit").rglob("*.py"):
            archive.write(source, source.relative_to(ROOT))
    (blocked := tmp_path / "home").touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    slope, _, *path = output(start(CALL, tmp_path, PYTHONPATH=archive.filename, **nowhere))
    assert float(slope) == pytest.approx(0.3)
    assert "lib.zip" in " ".join(path)


def test_a_processor_with_no_optional_instructions_gets_right_vector_code(tmp_path):
    script = (
        "import numpy as np; from robustjit import kernels, reference;"
        "from benchmarks.speed.assembly import instructions;"
        "x = np.random.default_rng(0).normal(size=(9, 2, 5));"
        "arguments = x[:, 0].copy(), x, abs(x), x[..., 0].copy(), np.arange(9);"
        "ours = kernels.mixture_scores;"
        "print(abs(ours(*arguments) - reference.mixture_scores(*arguments)).max());"
        "print(*instructions(ours.inspect_asm(ours.signatures[0])))"
    )
    process = start(script, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic")
    error, vector, scalar = map(float, output(process))
    assert error < 1e-9
    assert vector > 10 * scalar


def test_timings_are_saved_compared_and_drawn(tmp_path, capsys):
    old = report.Timing("pipelines", "mfcc, a minute", 0.010, "librosa", 0.030, 2)
    report.save(tmp_path / "old.json", {}, [old])
    report.show([old._replace(ours=0.020)], report.load(tmp_path / "old.json"))
    assert "librosa 1.5x (2, MISSED) -50%" in capsys.readouterr().out
    report.draw(tmp_path / "speed.svg", [old])
    assert "mfcc / librosa" in (tmp_path / "speed.svg").read_text("utf-8")
