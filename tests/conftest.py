"""Synthetic speech, a model of it, and a way to run commands."""

import json
import os
import zipfile
from pathlib import Path
from typing import NamedTuple

import pytest

from robustjit import asr, cli, io
from robustjit._demo import noise, speech


@pytest.fixture(scope="session")
def training():
    return speech.corpus(12, 9, seed=0)


@pytest.fixture(scope="session")
def clean():
    return speech.corpus(4, 6, seed=1)


@pytest.fixture(scope="session")
def engine():
    return noise.noises(seed=2)["engine"]


@pytest.fixture(scope="session")
def noisy(clean, engine):
    return [asr.add_noise(utterance, engine, 10) for utterance in clean]


@pytest.fixture(scope="session")
def model(training):
    return asr.train(training, speech.LEXICON, recipe=asr.Recipe(components=4, iterations=3))


@pytest.fixture(scope="session")
def model_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "digits.model"
    io.save_model(path, model)
    return path


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings. If it is named but wrong, the tests fail and do not skip."""
    if not os.environ.get("ROBUSTJIT_DATA"):
        pytest.skip("set ROBUSTJIT_DATA to a folder with an4/, fda/, fsdd/ and noise/")
    return Path(os.environ["ROBUSTJIT_DATA"])


@pytest.fixture
def with_header(tmp_path):
    """Copies a saved file, with some entries of its header changed."""

    def with_header(path, change):
        with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "a", "w") as new:
            for name in old.namelist():
                data = old.read(name)
                changed = json.dumps(json.loads(data) | change) if "json" in name else data
                new.writestr(name, changed)
        return tmp_path / "a"

    return with_header


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            cli.main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
