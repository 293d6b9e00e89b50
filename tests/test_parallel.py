"""Threads, processes and a real Dask cluster on loopback all give what one thread does."""

import multiprocessing
import os
import signal
import tempfile
from concurrent.futures import ProcessPoolExecutor

import distributed
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from robustjit import InputError, asr, frontend, hmm, io, parallel, splice
from robustjit._core import workers as _workers
from robustjit._demo import speech
from robustjit.asr._training import splice_training as _stereo
from robustjit.asr._training import train as _training

RECIPE = asr.Recipe(components=2, iterations=1)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(_training, "_BATCH", 10)
    monkeypatch.setattr(_stereo, "_BATCH", 5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, training):
    path = tmp_path_factory.mktemp("corpus") / "train"
    io.write_data_dir(path, training[:54])
    return path


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "dask", "dask's executor"])
def where(request):
    if request.param == "threads":
        yield {"jobs": 3}
    elif request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield {"executor": pool}
    else:
        client = request.getfixturevalue("client")
        yield {"executor": client if request.param == "dask" else client.get_executor()}


def trained(folder, **options):
    return asr.train(io.read_data_dir(folder), speech.LEXICON, recipe=RECIPE, **options)


def assert_same(model, other):
    assert model.trees == other.trees
    np.testing.assert_allclose(model.stay, other.stay, rtol=1e-10)
    for name in "weights", "means", "variances":
        pair = (getattr(each.acoustic.mixtures, name) for each in (model, other))
        np.testing.assert_allclose(*pair, rtol=1e-10, atol=1e-10)


def test_training(folder, where):
    assert_same(trained(folder, **where), trained(folder))


def test_features_and_evaluation(folder, model, where):
    recordings, front_end = io.read_data_dir(folder)[:9], frontend.FrontEnd()
    expected = [front_end.features(*io.read_audio(each.path)) for each in recordings]
    np.testing.assert_equal(list(asr.extract_features(front_end, recordings, **where)), expected)
    recognizer = asr.Recognizer(model, word_penalty=-150)  # so that there are errors to compare
    alone = asr.evaluate(recognizer, recordings)
    assert alone.rate > 0
    np.testing.assert_equal(asr.evaluate(recognizer, recordings, **where).counts, alone.counts)


def test_splice(folder, engine, where):
    arguments = frontend.FrontEnd(), io.read_data_dir(folder)[:12], [engine]
    maps = [
        asr.train_splice(*arguments, copies=2, recipe=splice.Recipe(regions=4), **x).mapping.maps
        for x in (where, {})
    ]
    np.testing.assert_allclose(*maps, atol=1e-10)


def test_baum_welch(where):
    sequences = list(np.random.default_rng(0).normal(size=(7, 2000, 2)).cumsum(axis=1))
    means = [hmm.fit(sequences, 3, iterations=2, **x).mixtures.means for x in (where, {})]
    np.testing.assert_allclose(*means, atol=1e-10)


def test_a_workers_error_names_the_recording(folder, model, where):
    recordings = [
        *io.read_data_dir(folder)[:11],
        io.Recording("lost", folder / "absent.wav", ("ONE",)),
    ]
    with pytest.raises(InputError, match=r"lost: .*absent.wav: No such file"):
        asr.evaluate(asr.Recognizer(model), recordings, **where)
    errors = []
    asr.train(recordings, recipe=RECIPE, on_error=errors.append, **where)
    assert [str(error).split(":")[0] for error in errors] == ["lost"]


def test_training_survives_the_loss_of_a_worker(folder, client):
    lost = []

    def kill(done, total):
        if done == total // 2:  # the worker that holds most of the features
            holdings = client.has_what()
            lost.append(max(holdings, key=lambda worker: len(holdings[worker])))
            assert holdings[lost[0]]
            os.kill(client.run(os.getpid, workers=lost)[lost[0]], signal.SIGKILL)

    assert_same(trained(folder, executor=client, on_progress=kill), trained(folder))
    assert lost[0] not in client.nthreads()


def test_the_commands_take_a_scheduler(run, folder, client, engine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    io.write_audio("engine.wav", *engine)
    data, outcomes = os.path.relpath(folder), []
    for options in ["--jobs", 2], ["--scheduler", client.scheduler.address]:
        assert run("train", data, "-o", "model", "--components", 1, *options).code == 0
        noise = ["model", data, "--noise", "engine.wav", *options]
        assert run("splice", *noise, "-o", "splice", "--regions", 2, "--copies", 1).code == 0
        outcomes.append((io.load_model("model"), run("evaluate", *noise, "--splice", "splice")))
    assert_same(outcomes[0][0], outcomes[1][0])
    assert outcomes[0][1] == outcomes[1][1]
    assert outcomes[0][1].code == 0


def test_a_bad_address_is_named(run, folder, tmp_path):
    code, _, err = run("train", folder, "-o", tmp_path / "model", "--scheduler", "nonsense://")
    assert code == 1
    assert "--scheduler nonsense://" in err


def test_features_beyond_the_budget_wait_in_files_that_then_go(folder, tmp_path, monkeypatch):
    expected, files = trained(folder), []
    monkeypatch.setattr(_workers, "_IN_MEMORY", 2)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    model = trained(folder, jobs=2, on_progress=lambda *_: files.extend(tmp_path.glob("*/*")))
    assert_same(model, expected)
    assert files
    assert not list(tmp_path.iterdir())


def test_blas_keeps_to_one_thread_only_during_the_work():
    def threads(_=None):
        return min(x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas")

    with threadpool_limits(2):
        assert list(parallel.in_order(threads, range(5), jobs=2)) == [1] * 5
        assert threads() == 2


@pytest.mark.parametrize(
    "options", [{"jobs": 0}, {"executor": 2}, {"jobs": 2, "executor": distributed.Client}]
)
def test_bad_workers_are_refused(options):
    with pytest.raises(InputError, match=r"jobs|executor"):
        list(parallel.in_order(abs, [1], **options))
