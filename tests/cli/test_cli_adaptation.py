import numpy as np
import pytest

from robustjit import adapt, asr, io


@pytest.fixture
def corpus(tmp_path, noisy):
    """Writes some of the utterances, with two speakers taking turns."""

    def corpus(name, utterances=noisy[:8], speakers=True):
        labels = {u.id: "AB"[n % 2] for n, u in enumerate(utterances)} if speakers else None
        io.write_data_dir(tmp_path / name, utterances, labels)
        return tmp_path / name

    return corpus


def expected(model, folder, state, speaker=None, passes=1, supervised=False):
    recognizer = asr.Recognizer(model)
    for entry in io.read_data_dir(folder) * passes:
        if speaker in (None, entry.speaker):
            words = entry.words if supervised else None
            state, _ = recognizer.adapt(state, *io.read_audio(entry.path), words=words)
    return state


def test_each_speaker_starts_afresh_on_any_number_of_threads(run, model, model_file, corpus):
    folder = corpus("all")
    one, two = (
        run("recognize", model_file, folder, "--adapt=MAP", "--jobs", n, "--save-state", folder / n)
        for n in "12"
    )
    assert one == two
    assert [line.split()[0] for line in one.out.splitlines()] == [
        entry.id for entry in io.read_data_dir(folder)
    ]
    assert (folder / "1").read_bytes() == (folder / "2").read_bytes()
    for speaker, state in io.load_adaptation(folder / "1", model).items():
        np.testing.assert_equal(state.shifts, expected(model, folder, adapt.Map(), speaker).shifts)


def test_one_stream_passes_and_supervision(run, model, model_file, corpus):
    folder = corpus("all")
    options = "--adapt", "reinforced", "--one-stream", "--passes", 2, "--supervised"
    outcome = run("recognize", model_file, folder, *options, "--save-state", folder / "s")
    assert (outcome.code, len(outcome.out.splitlines())) == (0, 8)
    (state,) = io.load_adaptation(folder / "s", model).values()
    wanted = expected(model, folder, adapt.Reinforced(), passes=2, supervised=True)
    np.testing.assert_equal(state.shifts, wanted.shifts)


@pytest.mark.parametrize("name", ["map", "mllr"])
def test_resuming_past_a_bad_file_equals_never_stopping(run, model_file, corpus, noisy, name):
    whole, first, second = corpus("all"), corpus("first", noisy[:4]), corpus("second", noisy[4:8])
    (first / "wav.scp").write_text("lost nowhere.wav\n" + (first / "wav.scp").read_text())
    (first / "utt2spk").write_text("lost A\n" + (first / "utt2spk").read_text())
    state = first / "s"
    straight = run("recognize", model_file, whole, "--adapt", name, "--save-state", whole / "s")
    before = run("recognize", model_file, first, "--adapt", name, "--save-state", state)
    after = run("recognize", model_file, second, "--load-state", state, "--save-state", state)
    assert (before.code, after.code, before.out + after.out) == (3, 0, straight.out)
    assert state.read_bytes() == (whole / "s").read_bytes()


def test_a_saved_state_is_matched_to_its_speaker(run, model, model_file, corpus, tmp_path):
    state, labelled, bare = tmp_path / "s", corpus("labelled"), corpus("bare", speakers=False)
    deaf = np.zeros(model.acoustic.mixtures.means.shape)
    deaf[3:] = 1000  # no word can be heard

    def heard(folder, speakers, *options):
        io.save_adaptation(state, dict.fromkeys(speakers, adapt.Map(shifts=deaf)), model)
        outcome = run("recognize", model_file, folder, "--load-state", state, *options)
        return [" " in line for line in outcome.out.splitlines()], outcome.err

    assert heard(bare, ["A"], "--adapt", "none") == heard(labelled, [""]) == ([False] * 8, "")
    found, warning = heard(labelled, ["A"])
    assert found == [False, True] * 4
    assert "no state for B" in warning
    assert "no utt2spk says which" in heard(bare, ["A", "B"])[1]
    assert "was not saved with --adapt mllr" in heard(bare, ["A"], "--adapt", "mllr")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--passes", 2], "need a method to --adapt with"),
        (["--adapt", "map", "--supervised"], "needs a corpus with a file named text"),
        (["--adapt", "map", "--save-state", "no/such/folder"], "no/such"),
    ],
)
def test_options_that_cannot_work_fail_before_any_decoding(run, model_file, options, message):
    outcome = run("recognize", model_file, "a.wav", *options)
    assert (outcome.code, outcome.out) == (1, "")
    assert message in outcome.err
