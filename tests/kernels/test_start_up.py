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


# Scripts that make numba look as a later release might, though it still works.
OTHER_INSIDES = (
    "from numba.core.compiler import CompileResult as Result; rebuild = Result._rebuild;"
    "Result._rebuild = lambda *arguments: rebuild(*arguments);"
)
OTHER_RELEASE = "import numba; numba.version_info = numba.version_info._replace(short=(9, 0));"


def start(script, folder=ROOT, **environment):
    command, settings = [sys.executable, "-c", script], os.environ | environment
    return subprocess.Popen(command, cwd=folder, env=settings, stdout=subprocess.PIPE, text=True)


def output(process):
    words = process.communicate()[0].split()
    assert process.returncode == 0
    return words


def test_two_processes_may_fill_the_cache_at_once(tmp_path):
    together = [start(CALL, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    slopes, hits, *_ = zip(*map(output, together), strict=True)
    assert [float(slope) for slope in slopes] == pytest.approx([0.3, 0.3])
    assert sorted(hits) == ["0", "1"] or sys.platform == "win32"  # one waited for the other
    slope, hits, *_ = output(start(CALL, NUMBA_CACHE_DIR=str(tmp_path)))
    assert (float(slope), hits) == (pytest.approx(0.3), "1")


@pytest.mark.parametrize("numba", ["", OTHER_INSIDES], ids=["our cache", "plain njit"])
def test_a_change_in_a_step_from_another_file_is_never_missed(tmp_path, numba):
    shutil.copytree(ROOT / "robustjit", tmp_path / "robustjit", ignore=lambda *_: ["__pycache__"])
    script = (
        "import numpy as np; from robustjit.kernels import band_cepstra as kernel;"
        "print(kernel(np.full((1, 1), np.e), np.ones((1, 1)), 0.0)[0, 0]);"
        "print(len(kernel.stats.cache_hits))"
    )

    def run():
        cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        words = output(start(numba + script, tmp_path, **cache))
        return [round(float(word), 6) for word in words]

    assert [run(), run()] == [[1, 0], [1, 1]]
    steps = tmp_path / "robustjit" / "kernels" / "_vectors" / "tiles.py"
    before = steps.stat()
    steps.write_text(
        steps.read_text("utf-8").replace("full(0.0, WIDE)", "full(5.0, WIDE)"), "utf-8"
    )
    os.utime(steps, ns=(before.st_atime_ns, before.st_mtime_ns))  # as in a reproducible build
    assert run() == [6, 0]
    assert numba or len(list(tmp_path.rglob("*.nbc"))) == 1


def test_with_the_probe_failing_plain_njit_gives_the_released_results(tmp_path):
    script = (
        "import json, pathlib, numba, numpy as np; from tests.released import record;"
        "from robustjit.kernels import deltas; print(type(deltas) is type(numba.njit(lambda: 0)));"
        "folder = pathlib.Path('tests/released/bfff135'); now = record.results(folder);"
        "then = json.loads((folder / 'results.json').read_text());"
        "print(all(np.allclose(now[name], then[name], 1e-5, 1e-6) for name in then))"
    )
    assert output(start(OTHER_INSIDES + script, NUMBA_CACHE_DIR=str(tmp_path))) == ["True"] * 2


def test_an_untested_release_keeps_our_cache_but_not_our_pipelines(tmp_path):
    script = f"{OTHER_RELEASE}{CALL}; print(kernels._jit.USES_OWN_CACHE, kernels._jit._pipelines)"
    for hits in "01":
        words = output(start(script, NUMBA_CACHE_DIR=str(tmp_path)))
        assert (float(words[0]), words[1]) == (pytest.approx(0.3), hits)
        assert words[-2:] == ["True", "None"]


def test_importing_and_compiling_leave_the_compiler_and_the_collector_alone(tmp_path):
    script = """if True:
        import gc, numba
        from numba.core import event

        codegen = numba.njit(lambda: 0).targetctx.codegen()
        def settings():
            collector = gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()
            return type(codegen.create_library("a user's")), codegen.set_env, collector
        before, seen = settings(), []

        class Listener(event.Listener):
            def on_start(self, _):
                seen.append(settings())
            on_end = on_start

        with event.install_listener("numba:compile", Listener()):
            from robustjit import frontend
            frontend.mfcc([0.1] * 800, 8000)
        print(len(seen), {*seen, settings()} == {before})
    """
    compilations, is_unchanged = output(start(script, NUMBA_CACHE_DIR=str(tmp_path)))
    assert int(compilations) > 0
    assert is_unchanged == "True"


def test_checked_and_unchecked_kernels_are_cached_apart(tmp_path):
    def hits(checked):
        return output(start(CALL, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_BOUNDSCHECK=checked))[1]

    assert [hits(checked) for checked in "0101"] == ["0", "0", "1", "1"]


def test_a_damaged_cache_is_compiled_afresh(tmp_path):
    output(start(CALL, NUMBA_CACHE_DIR=str(tmp_path)))
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:-100])
    slope, hits, *_ = output(start(CALL, NUMBA_CACHE_DIR=str(tmp_path)))
    assert (float(slope), hits) == (pytest.approx(0.3), "0")


def test_a_users_function_compiles_around_a_kernel_whether_fresh_or_cached(tmp_path):
    script = (
        "import numba, numpy as np; from robustjit.kernels import deltas;"
        "x = np.array([[0.0], [1.0]]); deltas(x, 1);"
        "print(numba.njit(lambda x: deltas(x, 2)[0, 0] + np.zeros((2, 2)).sum())(x))"
    )
    for _ in range(2):
        (slope,) = output(start(script, NUMBA_CACHE_DIR=str(tmp_path)))
        assert float(slope) == pytest.approx(0.3)


def test_a_kernel_that_was_loaded_for_another_to_call_can_be_called_itself(tmp_path):
    inner = "print(ranges.all_within(x, 0.0, 1.0));"
    outer = "print(ranges.is_valid_ergodic(x, x[None], x[None], 1.0));"
    imports = "import numpy as np; from robustjit.kernels._vectors import ranges; x = np.ones(1);"
    for calls in [inner], [outer, inner]:
        process = start(imports + "".join(calls), NUMBA_CACHE_DIR=str(tmp_path))
        assert output(process) == ["True"] * len(calls)


def test_a_cache_that_may_not_be_written_is_still_read(tmp_path):
    output(start(CALL, NUMBA_CACHE_DIR=str(tmp_path)))
    # numba tries a folder with a temporary file. Permissions would not stop every user.
    refuse = "import tempfile; tempfile.TemporaryFile = lambda **_: open('/'.join('abc'));"
    assert output(start(refuse + CALL, NUMBA_CACHE_DIR=str(tmp_path)))[1] == "1"


def test_an_install_with_nowhere_to_write_still_works(tmp_path):
    shutil.copytree(ROOT / "robustjit", tmp_path / "robustjit", ignore=lambda *_: ["__pycache__"])
    # A file where each folder would go stops even a user whom permissions do not.
    for package in (tmp_path / "robustjit" / "kernels").rglob("__init__.py"):
        (blocked := package.with_name("__pycache__")).touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    slope, _, *path = output(start(CALL, tmp_path, **nowhere))
    assert float(slope) == pytest.approx(0.3)
    assert Path(" ".join(path)).is_relative_to(tmp_path.resolve())
    assert not list(tmp_path.rglob("*.nbc"))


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
