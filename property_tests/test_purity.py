"""No call changes its arguments, and how an array is laid out does not change the result."""

import copy
import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit import (
    InputError,
    adapt,
    asr,
    compensate,
    discrete,
    frontend,
    hmm,
    kernels,
    pitch,
    splice,
)

FRONT_END = frontend.FrontEnd(8000, coefficients=4, deltas=0)


def arrays(random):
    """Every value is exact in float32."""
    shapes = {"init": 4, "trans": (4, 4), "obs": (9, 4), "samples": 900, "means": (4, 2, 4)}
    values = {name: random.normal(size=shape) for name, shape in shapes.items()}
    values |= {"power": random.random((9, 129)), "spectrum": random.random(129)}
    values |= {"variances": 1 + random.random((4, 2, 4)), "weights": np.full((4, 2), 0.5)}
    return {name: value.astype(np.float32).astype(float) for name, value in values.items()}


def mixtures(a):
    return hmm.GaussianMixtures(a["weights"], a["means"], a["variances"])


def acoustic(a):
    return compensate.AcousticModel(FRONT_END, mixtures(a))


def recognizer(a, method):
    model = asr.Model(acoustic(a), [0.5] * 4, {"a": 1}, asr.Lexicon({"A": "a"}), asr.WordLoop("A"))
    return asr.Recognizer(model, method)


def recognize(a, method):
    return recognizer(a, method).recognize(a["samples"], 8000)


def spliced(a, covariance):
    recipe = splice.Recipe(regions=2, covariance=covariance, noise_in_partition="all")
    mapping = splice.fit([(a["trans"], a["trans"], a["weights"])], recipe)
    noisy = a["obs"], a["weights"][0]
    return mapping.apply(*noisy, variance=a["weights"][1]), mapping.posteriors(*noisy)


def classified(a, emit):
    recipe = discrete.Recipe(codewords=4, metric="mahalanobis", per_frame=2, emit=emit)
    return discrete.train([a["obs"], a["trans"]] * 2, ["a", "b", "a", "b"], recipe).classify(
        a["obs"]
    )


CALLS = {
    **{f"classify {emit}": lambda a, emit=emit: classified(a, emit) for emit in ("arcs", "states")},
    "smooth": lambda a: hmm.smooth_power(a["weights"], [[0, 1], [2, 0]], p=2),
    **{f"splice {kind}": lambda a, kind=kind: spliced(a, kind) for kind in ("diagonal", "full")},
    **{
        f.__name__: lambda a, f=f: f(a["init"], a["trans"], a["obs"], log_final=a["init"])
        for f in (hmm.log_likelihood, hmm.forward, hmm.posteriors, hmm.viterbi)
    },
    **{
        f.__name__: lambda a, f=f: f(a["samples"], 8000)
        for f in (frontend.mfcc, frontend.lpcc, frontend.frames, frontend.power_spectra)
    },
    **{name: lambda a, name=name: recognize(a, name) for name in compensate.METHODS},
    **{
        kind.__name__: lambda a, kind=kind: recognizer(a, "none").adapt(
            kind(), a["samples"], 8000, words="A"
        )
        for kind in (adapt.Map, adapt.Reinforced, adapt.Mllr)
    },
    **{
        f"pitch {name}": lambda a, name=name: pitch.track(a["samples"], 8000, name)
        for name in ("auto", "hough", "cepstrum")
    },
    "stream": lambda a: pitch.Stream(8000).step(a["samples"])[0].finish(),
    "lines": lambda a: pitch.Hough().lines(a["obs"]),
    "backward": lambda a: hmm.backward(a["trans"], a["obs"]),
    "sample": lambda a: hmm.sample_posterior(a["init"], a["trans"], a["obs"], seed=1),
    "scores": lambda a: mixtures(a).log_likelihoods(a["obs"]),
    "split": lambda a: mixtures(a).split(3),
    "fit": lambda a: hmm.fit([a["obs"]], 2, components=2, iterations=2),
    "baum_welch": lambda a: hmm.baum_welch(
        hmm.GaussianHMM(a["init"], a["trans"], mixtures(a)), a["obs"], iterations=2
    ),
    "resample": lambda a: frontend.resample(a["samples"], 8000, 11025),
    "deltas": lambda a: frontend.deltas(a["obs"]),
    "normalize": lambda a: frontend.normalize(a["obs"]),
    "lead_in": lambda a: frontend.lead_in(a["power"]),
    "track_noise": lambda a: frontend.track_noise(a["power"], a["spectrum"]),
    "subtract_noise": lambda a: frontend.subtract_noise(a["power"], a["spectrum"]),
    "log_add": lambda a: compensate.log_add(acoustic(a), a["init"]),
    "compose": lambda a: compensate.pmc(acoustic(a), a["init"], a["variances"][0][0]),
    "adapt": lambda a: compensate.prepare_jacobian(acoustic(a), a["init"]).adapt(
        a["obs"][0], channel=a["obs"][1]
    ),
    "add_noise": lambda a: asr.add_noise(
        asr.Utterance("id", a["samples"], 8000), frontend.Audio(a["spectrum"], 8000), 5.0
    ),
}

LAYOUTS = {
    "list": lambda x: x.tolist(),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "fortran": lambda x: np.array(x, order="F"),
    "strided": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "read-only": lambda x: np.frombuffer(x.tobytes()).reshape(x.shape),
    "unaligned": lambda x: np.frombuffer(b" " + x.tobytes(), offset=1).reshape(x.shape),
}


def plain(result):
    if dataclasses.is_dataclass(result):
        return dataclasses.astuple(result)
    return tuple(map(plain, result)) if isinstance(result, tuple) else result


def compiled():
    return [len(getattr(kernels, name).signatures) for name in kernels.__all__]


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=3)
@given(st.data())
def test_a_call_is_pure_and_ignores_the_layout(name, data):
    arguments = arrays(data.draw(randoms))
    before = copy.deepcopy(arguments)
    expected = plain(CALLS[name](arguments))
    np.testing.assert_equal(arguments, before)
    assert all(array.flags.writeable for array in arguments.values())

    versions = compiled()
    for layout, lay_out in LAYOUTS.items():
        if (name, layout) == ("mfcc", "float32"):
            continue  # it has a path of its own, and the property below
        laid_out = {key: lay_out(array) for key, array in before.items()}
        np.testing.assert_equal(plain(CALLS[name](laid_out)), expected)
    assert compiled() == versions


@given(randoms, st.sampled_from([1e-4, 1.0, 1e25]))
def test_mfcc_of_float32_is_close_to_that_of_float64(random, scale):
    samples = (scale * random.normal(size=3000).cumsum()).astype(np.float32)
    expected = frontend.mfcc(samples.astype(float), 16000)
    np.testing.assert_allclose(frontend.mfcc(samples, 16000), expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_mfcc_of_float32_names_a_bad_sample(bad):
    samples = np.zeros(3000, np.float32)
    samples[2999] = bad
    with pytest.raises(InputError, match=r"samples\[2999\]"):
        frontend.mfcc(samples, 16000)
