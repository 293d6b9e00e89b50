"""HTK's features, labels and HMM definitions."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from robustjit import InputError, asr, compensate, frontend, io
from robustjit._demo import speech
from robustjit.asr._model.hmms import topology

HMMS = r"""~o <STREAMINFO> 1 2 <VecSize> 2<NULLD><MFCC_0><DIAGC>
~v "varFloor1" <Variance> 2 0.1 0.1
~u mid <Mean> 2 5 6
~t "T" <TransP> 3  0 1 0  0 0.75 0.25  0 0 0
~s "shared" <NUMMIXES> 3
<MIXTURE> 1 0.25 <MEAN> 2 1 2 <VARIANCE> 2 3 4 <GCONST> 6.1
<MIXTURE> 3 7.5e-01 ~u mid ~v "varFloor1"
~h "a\"\303\251" <BeginHMM> <NumStates> 3 <State> 2 ~s "shared" ~t "T" <EndHMM>
~h "b" <BEGINHMM> <NUMSTATES> 4
<STATE> 2 <MEAN> 2 7 8 <VARIANCE> 2 1 1
<STATE> 3 ~s "shared"
<TRANSP> 4  0 1 0 0  0 0.5 0.4 0.1  0 0 0.5 0.5  0 0 0 0 <ENDHMM>
"""


@pytest.mark.parametrize("rate", [8000, 16000])
def test_the_preset_matches_hcopy(run, data, tmp_path, rate):
    theirs, options = (
        data / "htk" / f"speech-{rate // 1000}k.htk",
        ["--preset", "htk", "--raw-rate", rate],
    )
    assert (
        run("features", data / "htk" / "speech.raw", "-o", tmp_path / "a.htk", *options).code == 0
    )
    ours, expected = (tmp_path / "a.htk").read_bytes(), theirs.read_bytes()
    assert ours[:12] == expected[:12]
    np.testing.assert_allclose(*(np.frombuffer(x[12:], ">f4") for x in (ours, expected)), atol=1e-3)


@pytest.mark.parametrize(
    ("kind", "stored"),
    [
        ("USER", [0, 1, 2, 3, 4, 5]),
        ("MFCC_D_0", [1, 2, 0, 4, 5, 3]),
        ("PLP_E_D_0", [1, 0, 2, 4, 3, 5]),
    ],
)
def test_features_have_c0_last_only_in_the_file(tmp_path, kind, stored):
    io.write_htk_features(path := tmp_path / "a", [np.arange(6)], 0.0125, kind)
    assert np.frombuffer(path.read_bytes()[12:], ">f4").tolist() == stored
    np.testing.assert_equal(tuple(io.read_htk_features(path)), ([np.arange(6)], 0.0125, kind))


def test_compressed_features_with_a_checksum(tmp_path):
    header = struct.pack(">iihH", 6, 100000, 4, 9 + 0o2000 + 0o10000)
    (tmp_path / "a").write_bytes(header + struct.pack(">4f5h", 2, 4, 1, -2, 1, 10, 5, -2, 99))
    np.testing.assert_equal(
        tuple(io.read_htk_features(tmp_path / "a")), ([[1, 2], [3, -1]], 0.01, "USER")
    )


def test_definitions_keep_their_tying_there_and_back(tmp_path):
    (tmp_path / "a").write_text(HMMS)
    io.write_htk_hmms(tmp_path / "b", io.read_htk_hmms(tmp_path / "a"))
    for hmms in map(io.read_htk_hmms, [tmp_path / "a", tmp_path / "b"]):
        assert {name: hmm.states for name, hmm in hmms.hmms.items()} == {'a"é': (0,), "b": (1, 0)}
        assert (hmms.kind, hmms.hmms["b"].trans[1].tolist()) == ("MFCC_0", [0, 0.5, 0.4, 0.1])
        assert hmms.mixtures.weights.tolist() == [[0.25, 0.75], [1, 0]]
        assert hmms.mixtures.means[0].tolist() == [[2, 1], [6, 5]]
        assert hmms.mixtures.variances[0].tolist() == [[4, 3], [0.1, 0.1]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<DIAGC>", "<FULLC>", "line 1: .* got '<FULLC>'"),
        ("<STREAMINFO> 1", "<STREAMINFO> 2", "line 1: the number of streams"),
        ("<MEAN> 2 7 8", "<MEAN> 3 7 8 9", "line 10: a vector has 3 values"),
        ("<MEAN> 2 7 8", "<MEAN> 2 7 nan", "line 10: expected a finite number"),
        ("7.5e-01", "0.5", "line 8: the weights .* sum to 0.75"),
        ('~s "shared" <NUM', '~s "other" <NUM', "line 8: ~s shared is not defined"),
        ("<STATE> 3", "<STATE> 4", "line 12: an HMM of 4 states needs"),
        ("0 0 0 0 <ENDHMM>", "", "line 12: .* the end of the file"),
    ],
)
def test_a_bad_definition_is_named_with_its_line(tmp_path, old, new, message):
    (tmp_path / "a").write_text(HMMS.replace(old, new))
    with pytest.raises(InputError, match=f"a: {message}"):
        io.read_htk_hmms(tmp_path / "a")


def test_a_model_from_htk_is_adapted_and_taken_back(tmp_path, training, noisy):
    front_end, recipe = (
        frontend.FrontEnd.htk(),
        asr.Recipe(components=2, iterations=2, tied_states=1),
    )
    model = asr.train(training, speech.LEXICON, front_end=front_end, recipe=recipe)
    io.write_htk_hmms(tmp_path / "hmmdefs", io.HtkSet.from_model(model))
    hmms = io.read_htk_hmms(tmp_path / "hmmdefs")
    imported = hmms.to_model(front_end, speech.LEXICON)
    np.testing.assert_allclose(imported.stay, model.stay, rtol=1e-7)
    unadapted = asr.evaluate(asr.Recognizer(imported, "none"), noisy).rate
    assert asr.evaluate(asr.Recognizer(imported), noisy).rate < unadapted / 2

    power = front_end.power_spectra(noisy[0].samples, 16000)
    adapted = compensate.METHODS["auto"](imported.acoustic)(power, power[:25]).model.mixtures
    io.write_htk_hmms(tmp_path / "noisy", replace(hmms, mixtures=adapted))
    used, back = adapted.weights > 0, io.read_htk_hmms(tmp_path / "noisy").mixtures
    np.testing.assert_allclose(back.means[used], adapted.means[used], rtol=1e-7)
    with pytest.raises(InputError, match="MFCC_D_A_0, but the front end gives USER"):
        hmms.to_model(frontend.FrontEnd(), speech.LEXICON)
    io.save_model(tmp_path / "model", imported)
    assert io.load_model(tmp_path / "model").acoustic.front_end == front_end


def test_tied_states_become_triphones(model):
    hmms = io.HtkSet.from_model(model).hmms
    names = "S+IH", "S-IH+K", "IH-K+S", "K-S"
    assert [state for name in names for state in hmms[name].states] == topology(model).states(
        ["S", "IH", "K", "S"]
    )


def test_labels_alone_and_in_a_master_file(tmp_path):
    (tmp_path / "one.lab").write_text(
        "0 2500000 YES -31.5 aux\n2500000 4000000 \\303\\251\n///\n0 1 NO\n"
    )
    words, times = io.read_htk_labels(tmp_path / "one.lab")["one"]
    assert (words, times.tolist()) == (("YES", "é"), [[0, 0.25], [0.25, 0.4]])
    (tmp_path / "all.mlf").write_text('#!MLF!#\n"*/a.lab"\nYES\n7\n.\n"/x/b.rec"\n.\n')
    found = io.read_htk_labels(tmp_path / "all.mlf")
    assert (found["a"], found["b"].words) == ((("YES", "7"), None), ())
    (tmp_path / "all.mlf").write_text('#!MLF!#\n"*/a.lab"\nYES\n')
    with pytest.raises(InputError, match="line 2: these labels do not end"):
        io.read_htk_labels(tmp_path / "all.mlf")
