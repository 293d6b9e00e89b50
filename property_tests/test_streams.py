"""Streams do not depend on their chunks, and the enhancer keeps what it is told to keep."""

from itertools import pairwise
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit import InputError, asr, enhance, frontend
from robustjit._demo import noise, speech

rates = st.sampled_from([8000, 11025, 16000, 44100])
methods = st.sampled_from(get_args(enhance.MethodName))


def chunks(samples, random, rate, even):
    """Of 10 ms each, or of any lengths, some of them empty."""
    cuts = range(0, len(samples), rate // 100) if even else random.integers(len(samples), size=20)
    return [samples[start:stop] for start, stop in pairwise([0, *sorted(cuts), len(samples)])]


def bursts(random, rate):
    """Noise that comes and goes, with some digital silence."""
    pieces = [
        random.normal(size=random.integers(1, rate // 2)) for _ in range(random.integers(1, 7))
    ]
    return np.concatenate([piece * random.choice([0, 0.01, 0.3]) for piece in pieces])


@given(randoms, rates, methods)
def test_a_gain_of_one_reconstructs_the_waveform(random, rate, method):
    samples = bursts(random, rate)
    np.testing.assert_allclose(
        enhance.denoise(samples, rate, method, reduction=0), samples, atol=1e-12
    )


@pytest.mark.filterwarnings("ignore:under 0.* s")
@given(randoms, rates, methods, st.booleans(), st.booleans())
def test_enhancement_does_not_depend_on_the_chunks(random, rate, method, even, sampled):
    samples = bursts(random, rate)
    sample = frontend.Audio(random.normal(0, 0.01, 2000), 8000) if sampled else None
    stream, pieces = enhance.Stream(rate, method, noise=sample), []
    for chunk in chunks(samples, random, rate, even):
        stream, piece = stream.step(chunk)
        pieces.append(piece)
    whole = enhance.denoise(samples, rate, method, noise=sample)
    np.testing.assert_allclose(np.concatenate([*pieces, stream.finish()]), whole, atol=1e-12)


@pytest.mark.filterwarnings("ignore:under 0.25 s")
@given(randoms, st.integers(1, 3), st.integers(4, 3000))
def test_the_layout_of_channels_is_never_guessed(random, channels, length):
    rows = random.normal(size=(channels, length))
    alone = np.array([enhance.denoise(row, 8000) for row in rows])
    np.testing.assert_allclose(enhance.denoise(rows, 8000, channel_axis=0), alone, atol=1e-12)
    np.testing.assert_allclose(enhance.denoise(rows.T, 8000, channel_axis=1), alone.T, atol=1e-12)
    for samples, axis in (rows, None), (rows.T, None), (rows, 1), (rows.T, 0):
        with pytest.raises(InputError, match="channel_axis"):
            enhance.denoise(samples, 8000, channel_axis=axis)


@pytest.fixture(scope="module")
def recognizer():
    recipe = asr.Recipe(components=2, iterations=2)
    return asr.Recognizer(asr.train(speech.corpus(6, 9, seed=0), speech.LEXICON, recipe=recipe))


@settings(max_examples=8)
@given(randoms, st.sampled_from([16000, 22050]), st.booleans())
def test_recognition_does_not_depend_on_the_chunks(recognizer, random, rate, even):
    said, engine = (
        speech.corpus(1, 3, seed=int(random.integers(99))),
        noise.noises(seed=2)["engine"],
    )
    samples = np.concatenate([asr.add_noise(each, engine, 15).samples for each in said])
    samples = frontend.resample(samples, said[0].sample_rate, rate)

    def heard(pieces, **options):
        stream, found = asr.Stream(recognizer, rate, **options), []
        for piece in pieces:
            stream, more = stream.step(piece)
            found += more
        return [
            (each.words, each.times.tolist(), each.score) for each in found + stream.finish()[1]
        ]

    pieces = chunks(samples, random, rate, even)
    assert heard(pieces, partials=True, nbest=2) == heard([samples]) != []
