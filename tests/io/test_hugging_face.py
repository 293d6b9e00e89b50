"""Loading CTC models: tiny ones with random weights, and wav2vec2 itself on a little speech."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from robustjit import InputError, asr, io
from robustjit.acoustics._windows import windows
from robustjit.io._toolkits import hugging_face
from tests.ctc.spoken import LETTERS


@pytest.fixture(scope="module")
def transformers():
    pytest.importorskip("torch")
    return pytest.importorskip("transformers")


@pytest.fixture(scope="module")
def saved(transformers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    layers = {"conv_dim": [8] * 3, "conv_kernel": [10, 8, 8], "conv_stride": [10, 8, 8]}
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1}
    config = transformers.Wav2Vec2Config(vocab_size=33, num_attention_heads=2, **layers, **sizes)
    transformers.set_seed(0)
    transformers.Wav2Vec2ForCTC(config).save_pretrained(folder)
    transformers.Wav2Vec2FeatureExtractor().save_pretrained(folder)
    (folder / "vocab.json").write_text(json.dumps({token: k for k, token in enumerate(LETTERS)}))
    transformers.Wav2Vec2CTCTokenizer(folder / "vocab.json").save_pretrained(folder)
    return folder


@pytest.fixture
def altered(saved, tmp_path):
    def altered(**changes):
        folder = Path(shutil.copytree(saved, tmp_path / "model"))
        config = json.loads((folder / "config.json").read_text())
        (folder / "config.json").write_text(json.dumps(config | changes))
        return folder

    return altered


def test_a_model_gives_log_probabilities_for_audio_of_any_rate_and_length(saved, capsys):
    network = io.load_pretrained(saved)
    assert (network.tokens, network.blank, network.hop) == ((*LETTERS, "<unk>"), 0, 0.04)
    assert capsys.readouterr() == ("", "")
    for seconds, rate, frames in (0.001, 16_000, 1), (2, 8000, 50), (61, 16_000, 1525):
        noise = np.random.default_rng(0).normal(size=round(seconds * rate))
        log_probs = network(noise, rate).matrix()
        assert log_probs.shape == (frames, 33)
        assert np.exp(log_probs).sum(axis=1) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("seconds", [3, 35, 36, 130])
def test_windows_join_up_with_context_on_both_sides_however_the_audio_comes(seconds):
    rate, hop, samples = 1000, 0.02, np.arange(1000.0 * seconds)
    for blocks in [samples], np.array_split(samples, 17):
        own = list(windows(blocks, rate, hop, 2.0))
        np.testing.assert_equal(np.concatenate([x[::20][kept] for x, kept in own]), samples[::20])
        assert max(len(x) for x, _ in own) <= 35 * rate
        assert all(kept.start == 100 for _, kept in own[1:])
        assert all(len(x) == 20 * (kept.stop + 100) for x, kept in own[:-1])


def test_a_repositorys_own_code_is_never_run(altered, tmp_path):
    classes = {"AutoConfig": "own.Config", "AutoModelForCTC": "own.Model"}
    folder = altered(model_type="own", auto_map=classes)
    (folder / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="code from its own repository"):
        io.load_pretrained(folder)
    assert not (tmp_path / "ran").exists()


def test_a_configuration_cannot_choose_the_code_for_attention(altered):
    network = io.load_pretrained(altered(attn_implementation="eager"))
    assert network.model.config._attn_implementation == "sdpa"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"architectures": ["Wav2Vec2ForPreTraining"]}, "Wav2Vec2ForPreTraining, not a CTC model"),
        ({"architectures": None, "model_type": "bert"}, "is a bert, not a CTC model"),
        ({"num_hidden_layers": 2}, "has no weights for"),
        ({"model_type": "unheard-of"}, "cannot be loaded"),
    ],
)
def test_a_model_of_another_kind_says_so(altered, changes, message):
    with pytest.raises(InputError, match=message):
        io.load_pretrained(altered(**changes))


def test_broken_files_say_so(altered, tmp_path):
    ((folder := altered()) / "model.safetensors").write_bytes(b"cut short")
    with pytest.raises(InputError, match="cannot be loaded"):
        io.load_pretrained(folder)
    with pytest.raises(InputError, match=r"a folder with a config\.json"):
        io.load_pretrained(tmp_path)
    with pytest.raises(InputError, match="no folder here"):
        io.load_pretrained(tmp_path / "absent")


def test_with_no_network_the_message_says_so(transformers, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    with pytest.raises(InputError, match=r"some/model: .* cannot be reached"):
        io.load_pretrained("some/model")


def test_without_the_extra_the_message_names_it(run, monkeypatch):
    monkeypatch.setattr(hugging_face, "find_spec", lambda name: None)
    failed = run("recognize", "hf:some/model", __file__)
    assert failed.code == 1 and "torch and transformers, from the extra `neural`" in failed.err


def test_wav2vec2_recognises_and_aligns_real_speech(transformers, data, run, tmp_path):
    recordings = sorted(io.read_data_dir(data / "librispeech" / "dev"), key=lambda x: len(x.words))
    speech, model = [x.load() for x in recordings[10:13]], "hf:facebook/wav2vec2-base-960h"
    io.write_data_dir(tmp_path / "few", speech)
    lines = run("recognize", model, tmp_path / "few").out.splitlines()
    found = dict(line.split(maxsplit=1) for line in lines)
    assert asr.word_errors((x.words for x in speech), (found[x.id] for x in speech)).rate < 0.1
    assert run("align", model, tmp_path / "few", "-o", tmp_path / "a.json") == (0, "", "")
    assert (
        min(x["confidence"] for x in json.loads((tmp_path / "a.json").read_text()).values()) > 0.9
    )
