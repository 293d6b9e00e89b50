"""Kaldi, hmmlearn, scikit-learn, Praat and CTM."""

import kaldi_native_fbank
import kaldi_native_io
import numpy as np
import parselmouth
import pytest
from hmmlearn.hmm import GMMHMM, GaussianHMM
from parselmouth.praat import call
from sklearn.mixture import GaussianMixture

from robustjit import InputError, asr, convert, frontend, io

FRAMES = np.random.default_rng(0).normal(size=(400, 3)) + np.repeat([[0], [4]], 200, axis=0)
ODD = asr.Transcript(('=1,"é', "."), np.array([[0.25, 0.5], [0.75, 1.0]]), 0.0)


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 44100])
def test_the_preset_matches_kaldi(noisy, rate):
    # Read at each rate as it is: an empty band would hold only the peer's float32 rounding.
    samples = np.append(noisy[0].samples, np.zeros(2000))
    options = kaldi_native_fbank.MfccOptions()
    options.frame_opts.samp_freq, options.frame_opts.dither, options.use_energy = rate, 0, False
    peer = kaldi_native_fbank.OnlineMfcc(options)
    peer.accept_waveform(rate, (samples * 2**15).tolist())
    expected = [peer.get_frame(t) for t in range(peer.num_frames_ready)]
    np.testing.assert_allclose(
        frontend.FrontEnd.kaldi(rate).features(samples, rate), expected, atol=1e-3
    )


def test_kaldi_files_go_both_ways(tmp_path):
    features = {"é": FRAMES.astype(np.float32), "two": np.ones((2, 3), np.float32)}
    io.write_kaldi_features(tmp_path / "my, own.scp", features)
    for name in "my, own.scp", "my, own.ark":
        np.testing.assert_equal(dict(io.read_kaldi_features(tmp_path / name)), features)
    with kaldi_native_io.RandomAccessFloatMatrixReader(f"scp:{tmp_path}/my, own.scp") as theirs:
        np.testing.assert_equal(theirs["two"], features["two"])
    (tmp_path / "text.ark").write_text("a [\n 1 2\n 3 4 ]\n")
    np.testing.assert_equal(
        dict(io.read_kaldi_features(tmp_path / "text.ark")), {"a": [[1, 2], [3, 4]]}
    )


def test_bad_kaldi_files_are_named_and_no_command_is_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    io.write_kaldi_features("whole.ark", {"a": FRAMES})
    with pytest.raises(InputError, match="occurs twice"):
        io.write_kaldi_features("whole.ark", [("b", FRAMES)] * 2)
    assert [name for name, _ in io.read_kaldi_features("whole.ark")] == ["a"]
    (tmp_path / "cut.ark").write_bytes((tmp_path / "whole.ark").read_bytes()[:-9])
    (tmp_path / "pipe.scp").write_text("a touch ran |\n")
    (tmp_path / "far.scp").write_text("a whole.ark:99999\n")
    for name, message in (
        ("cut.ark", "Kaldi cannot"),
        ("pipe.scp", "never run"),
        ("far.scp", "Kaldi cannot"),
    ):
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            list(io.read_kaldi_features(name))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("kind", ["diag", "spherical"])
@pytest.mark.parametrize("mixed", [False, True])
def test_hmmlearn_models_go_both_ways(kind, mixed):
    peer = (
        GMMHMM(2, 2, covariance_type=kind, random_state=0)
        if mixed
        else GaussianHMM(2, kind, random_state=0)
    )
    ours = convert.from_hmmlearn(peer.fit(FRAMES))
    scores = ours.log_likelihood(FRAMES), convert.to_hmmlearn(ours).score(FRAMES)
    assert scores == pytest.approx((peer.score(FRAMES),) * 2, rel=1e-10)
    assert convert.from_hmmlearn(convert.to_hmmlearn(ours)).log_likelihood(FRAMES) == pytest.approx(
        scores[0]
    )


@pytest.mark.parametrize("kind", ["diag", "spherical"])
def test_sklearn_mixtures_go_both_ways(kind):
    peer = GaussianMixture(2, covariance_type=kind, random_state=0).fit(FRAMES)
    ours = convert.from_sklearn(peer)
    for scores in (
        ours.log_likelihoods(FRAMES)[:, 0],
        convert.to_sklearn(ours).score_samples(FRAMES),
    ):
        np.testing.assert_allclose(scores, peer.score_samples(FRAMES), rtol=1e-10)


def test_what_cannot_be_converted_says_why():
    with pytest.raises(InputError, match="not a fitted model"):
        convert.from_sklearn(GaussianMixture(2))
    with pytest.raises(InputError, match="not a fitted model"):
        convert.from_hmmlearn(GaussianHMM(2))


def test_odd_words_stay_text_in_every_export(tmp_path):
    for name in "a.TextGrid", "a.ctm", "a.mlf":
        io.write_transcripts(tmp_path / name, {'=a"': ODD})
    grid = parselmouth.read(str(tmp_path / "a.TextGrid"))
    assert call(grid, "Get tier name", 1) == '=a"'
    assert [call(grid, "Get label of interval", 1, n) for n in range(1, 5)] == [
        "",
        '=1,"é',
        "",
        ".",
    ]
    assert call(grid, "Get start time of interval", 1, 4) == 0.75
    assert (tmp_path / "a.ctm").read_text(
        "utf-8"
    ) == '=a" 1 0.250 0.250 =1,"é\n=a" 1 0.750 0.250 .\n'
    np.testing.assert_equal(tuple(io.read_htk_labels(tmp_path / "a.mlf")['=a"']), ODD[:2])


def test_recognize_exports_what_it_prints(run, tmp_path, model_file, noisy):
    io.write_data_dir(tmp_path / "data", noisy[:3])
    found = run(
        "recognize", model_file, tmp_path / "data", "--export", tmp_path / "a.mlf", "--jobs", 2
    )
    labels = io.read_htk_labels(tmp_path / "a.mlf")
    assert found.out.splitlines() == [
        " ".join([name, *each.words]) for name, each in labels.items()
    ]
    assert run("score", tmp_path / "data", tmp_path / "a.mlf").out.startswith("WER 0.00%")
    refused = run("recognize", model_file, tmp_path / "data", "--export", tmp_path / "a.TextGrid")
    assert (refused.code, refused.out) == (1, "")


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("a.npy", np.load),
        ("a.CSV", lambda path: np.loadtxt(path, delimiter=",")),
        ("a.htk", lambda path: io.read_htk_features(path).features),
        ("a.ark", lambda path: dict(io.read_kaldi_features(path))["in"]),
        ("a.scp", lambda path: dict(io.read_kaldi_features(path))["in"]),
    ],
)
def test_features_picks_its_format_from_the_extension(run, tmp_path, noisy, name, read):
    io.write_audio(tmp_path / "in.wav", noisy[0].samples, 16000)
    assert run("features", tmp_path / "in.wav", "-o", tmp_path / name) == (0, "", "")
    expected = frontend.FrontEnd().features(noisy[0].samples, 16000)
    np.testing.assert_allclose(read(tmp_path / name), expected, atol=1e-4)
