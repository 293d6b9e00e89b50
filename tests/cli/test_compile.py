"""Compiling ahead, and saying so."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import robustjit
from robustjit import io
from robustjit.cli import _compile
from robustjit.cli._shared import compiling, rehearsals

ROOT = Path(robustjit.__file__).parent.parent
NAME_MISSES = """
import sys
from contextlib import nullcontext
from robustjit.cli import main
from robustjit.kernels._jit.cache import watching
with watching(lambda: nullcontext(print("MISS"))):
    main(sys.argv[1:])
"""


def python(*arguments, stderr=subprocess.PIPE, **environment):
    settings = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, env=settings, stdout=subprocess.PIPE, stderr=stderr, text=True, check=True
    )


def test_after_compile_the_commands_compile_nothing(
    run, tmp_path, monkeypatch, model_file, clean, engine
):
    monkeypatch.chdir(tmp_path)
    io.write_data_dir("test", clean[:2])
    io.write_audio("engine.wav", *engine)
    assert run("compile").code == 0
    for command in (
        ["recognize", model_file, "test", "--json"],
        ["enhance", "engine.wav", "out.wav"],
        ["pitch", "engine.wav"],
    ):
        assert "MISS" not in python("-c", NAME_MISSES, *command).stdout


def test_compile_says_why_it_failed(run, monkeypatch):
    monkeypatch.setattr(rehearsals, "JOBS", {"unknown": None})
    failed = run("compile")
    assert (failed.code, failed.err) == (
        1,
        "error: compiling for unknown failed: KeyError: 'unknown'\n",
    )
    monkeypatch.setattr(_compile, "folder", lambda: None)
    assert "NUMBA_CACHE_DIR" in run("compile").err


def test_the_second_process_compiles_just_what_recognition_calls(tmp_path, model_file, clean):
    io.write_audio(tmp_path / "a.wav", clean[0].samples, clean[0].sample_rate)
    script = (
        "import sys; from robustjit import asr, io; from robustjit.cli._shared import ahead;"
        "asr.Recognizer(io.load_model(sys.argv[1])).recognize(*io.read_audio(sys.argv[2]));"
        "print(*(k.signatures == [own] for k, own in ahead.signatures().items()))"
    )
    assert python("-c", script, model_file, tmp_path / "a.wav").stdout.split() == ["True"] * 2


def test_the_second_process_ends_with_the_command():
    with compiling.running("rehearsals", *["hmms"] * 1000, errors=subprocess.DEVNULL) as process:
        assert process.poll() is None
    assert process.returncode


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_only_a_terminal_is_told_and_only_while_kernels_compile(tmp_path):
    io.write_audio(tmp_path / "a.wav", np.random.default_rng(0).normal(size=4000) / 9, 16_000)
    command = "-m", "robustjit", "features", tmp_path / "a.wav", "-o", tmp_path / "a.npy"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def on_a_terminal():
        screen, terminal = os.openpty()
        python(*command, stderr=terminal, **cache)
        os.write(terminal, b"end")
        shown = b""
        while not shown.endswith(b"end"):
            shown += os.read(screen, 4096)
        os.close(screen)
        os.close(terminal)
        return shown

    assert on_a_terminal().count(b"Compiling kernels") == 1
    assert b"Compiling" not in on_a_terminal()
    next(tmp_path.rglob("*deltas*.nbc")).unlink()
    assert python(*command, **cache).stderr == ""
