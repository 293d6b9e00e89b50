import numpy as np
import pytest

from robustjit import InputError, asr, frontend


def test_each_kind_of_error_is_counted():
    references = ["a b c d", "<s> É f </s>", "", "g h"]
    errors = asr.word_errors(references, ["a x c", ["e\u0301", "F", "y"], "z", ()])
    assert errors.counts.tolist() == [[4, 1, 1, 0], [2, 0, 0, 1], [0, 0, 0, 1], [2, 0, 2, 0]]
    assert (errors.words, errors.substitutions, errors.deletions, errors.insertions) == (8, 1, 3, 2)
    assert errors.rate == 6 / 8


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ('"Turn left, then stop."', "turn left then stop"),
        ("¿Qué?—«sí»… left,right - 3.5, 1,000 -5 50%", "qué sí left right 3.5 1,000 -5 50%"),
        ("'Go on,' it\u2019s (uh) well-known", "go on it's uh well-known"),
        ("SENT-START sil red sp [door slams] <unk> ++UM++ {NOISE} blue(2) !EXIT", "red blue"),
        ("i've { um / uh / @ } gone { to the / {a/an} } inn", "i've gone an inn"),
    ],
)
def test_punctuation_and_marks_are_not_words_unless_the_comparison_is_literal(written, said):
    assert asr.word_errors([written], [said]).counts.tolist() == [[len(said.split()), 0, 0, 0]]
    literal = asr.word_errors([written], [said], literal=True)
    assert (literal.words, literal.rate > 0) == (len(written.split()), True)


def test_what_is_part_of_a_word_still_counts():
    errors = asr.word_errors(["we'll dogs' re-sign c++ c# -5"], ["well dogs resign c c 5"])
    assert errors.counts.tolist() == [[6, 6, 0, 0]]
    assert asr.word_errors(["a { b / c d } e"], ["a c x e"]).rate == 1 / 4


def test_the_interval_is_binomial_for_one_word_utterances():
    errors = asr.word_errors(["a"] * 1000, ["b"] * 200 + ["a"] * 800)
    half = 1.96 * np.sqrt(0.2 * 0.8 / 1000)
    assert errors.interval() == pytest.approx((0.2 - half, 0.2 + half), abs=0.003)


@pytest.mark.parametrize(
    ("references", "hypotheses", "message"),
    [([], [], "nothing to score"), ([""], ["a"], "no words"), (["a"], [], "1 references but 0")],
)
def test_what_cannot_be_scored_is_named(references, hypotheses, message):
    with pytest.raises(InputError, match=message):
        asr.word_errors(references, hypotheses)


@pytest.mark.parametrize("snr", [-5, 10])
def test_mixing_follows_the_protocol(clean, snr):
    noise = frontend.Audio(np.random.default_rng(0).normal(size=5000), 16_000)
    speech = clean[0].samples
    added = asr.add_noise(clean[0], noise, snr).samples - np.pad(speech, (4800, 1600))
    assert 10 * np.log10(np.mean(speech**2) / np.mean(added**2)) == pytest.approx(snr)
    np.testing.assert_allclose(added[5000:10_000], added[:5000], atol=1e-12)  # it wraps round


def test_the_stretch_depends_on_the_seed_and_the_id_alone(clean, engine):
    def start(name, seed):
        utterance = asr.Utterance(name, clean[0].samples, 16_000)
        return tuple(asr.add_noise(utterance, engine, 10, seed=seed).samples[:5])

    assert start("a", 0) == start("a", 0)
    assert len({start("a", 0), start("a", 1), start("b", 0)}) == 3


def test_silence_has_no_snr(clean, engine):
    with pytest.raises(InputError, match="noise is digital silence"):
        asr.add_noise(clean[0], frontend.Audio(np.zeros(100), 16_000), 10)
    with pytest.raises(InputError, match="speech is digital silence"):
        asr.add_noise(asr.Utterance("id", np.zeros(100), 16_000), engine, 10)
    with pytest.raises(InputError, match="snr must be a number"):
        asr.add_noise(clean[0], engine, np.nan)
