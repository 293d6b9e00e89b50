"""Small jobs on synthetic data that call the kernels with the types that real jobs do.

Run as a module, it does those that its arguments name. Their results stay in the kernels' cache.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from robustjit import adapt, asr, compensate, ctc, discrete, enhance, frontend, hmm, pitch
from robustjit._core import Matrix
from robustjit._demo import noise, speech


def _numbers(*shape: int) -> Matrix:
    return np.random.default_rng(0).normal(size=shape)


def _untrained() -> asr.Model:
    front_end = frontend.FrontEnd()
    means = _numbers(6, 1, front_end.dimensions)
    mixtures = hmm.GaussianMixtures(np.ones((6, 1)), means, np.ones(means.shape))
    acoustic = compensate.AcousticModel(front_end, mixtures)
    words = asr.Lexicon({"OH": "OW"}), asr.WordLoop(["OH"])
    return asr.Model(acoustic, np.full(6, 0.5), {"OW": 3}, *words)


@cache
def _corpus() -> list[asr.Utterance]:
    return speech.corpus(4, 6, seed=0)


@cache
def _trained() -> asr.Model:
    return asr.train(_corpus(), speech.LEXICON, recipe=asr.Recipe(components=2))


def _noisy() -> asr.Utterance:
    return asr.add_noise(_corpus()[0], noise.noises(seed=0)["engine"], 10.0)


def _search() -> None:
    asr.Decoder(_untrained()).decode(_numbers(20, 6))


def _recognition() -> None:
    model, heard = _untrained(), _noisy()
    for method in compensate.METHODS:
        asr.Recognizer(model, method).recognize(heard.samples, heard.sample_rate)
    trigram = asr.NGram(
        {"<s>": -1, "</s>": -1, "OH": -1, "<s> OH": -1, "OH </s>": -1, "<s> OH </s>": -1}
    )
    recognizer = asr.Recognizer(replace(model, grammar=trigram), "none")
    recognizer.nbest(heard.samples, heard.sample_rate)
    asr.Stream(recognizer, heard.sample_rate).step(heard.samples)


def _training() -> None:
    recipe = asr.Recipe(components=2, tied_states=60, across_words=True)
    for each in recipe, asr.Recipe(components=1, noise_adaptive=True, discriminative=1):
        asr.train(_corpus(), speech.LEXICON, recipe=each)
    asr.train_network(_trained(), _corpus(), recipe=asr.NetworkRecipe(channels=4, epochs=0.1))


def _alignment() -> None:
    heard = _noisy()
    sound = heard.samples, heard.sample_rate
    asr.Aligner(_trained()).align(*sound, " ".join(heard.words))
    for state in adapt.Map(), adapt.Mllr(), adapt.Reinforced():
        asr.Recognizer(_trained()).adapt(state, *sound)


def _enhancement() -> None:
    heard = _noisy()
    enhance.denoise(heard.samples, heard.sample_rate)
    enhancer = asr.train_splice(frontend.FrontEnd(), _corpus(), [*noise.noises(seed=0).values()])
    asr.Recognizer(_untrained(), splice=enhancer).recognize(heard.samples, heard.sample_rate)


def _features() -> None:
    sound = _corpus()[0].samples, speech.RATE
    for features in frontend.mfcc, frontend.lpcc, frontend.FrontEnd.kaldi().features:
        features(*sound)
    pitch.track(*sound)
    pitch.track(*sound, method=pitch.Hough())


def _hmms() -> None:
    frames = [_numbers(30, 2)] * 10
    hmm.fit(frames, 2, iterations=1).sample(5, seed=0)
    hmm.fit(frames, 2, components=2, iterations=1)
    log_init, log_obs = np.zeros(2), _numbers(30, 2)
    for log_trans in np.zeros((2, 2)), hmm.SparseTransitions(2, [0, 0, 1], [0, 1, 1], [0, 0, 0]):
        for one in hmm.log_likelihood, hmm.forward, hmm.posteriors, hmm.viterbi:
            one(log_init, log_trans, log_obs)
        for many in hmm.log_likelihood_batch, hmm.posteriors_batch, hmm.viterbi_batch:
            many(log_init, log_trans, [log_obs] * 32)


def _emissions() -> None:
    hmm.fit([_numbers(30, 2)] * 10, 2, covariance="full", iterations=1)
    counts = [np.arange(30) % 3] * 10
    hmm.fit(counts, 2, emission="poisson", iterations=1)
    hmm.fit(counts, 2, emission="categorical", iterations=1)


def _discrete() -> None:
    sequences = [*_numbers(4, 30, 2)]
    recipe = discrete.Recipe(codewords=4)
    discrete.train(sequences, ["a", "b"] * 2, recipe=recipe).classify(sequences[0])


def _ctc() -> None:
    decoder, logits = ctc.Decoder(["<pad>", "|", "A", "B"], asr.NGram({"AB": -1})), _numbers(20, 4)
    decoder.decode(logits)
    decoder.nbest(logits)
    decoder.align(logits, "AB")
    for own in logits, logits.astype(np.float32):
        ctc.likelihood(own, [2, 3])


# The longest come early, so that the processes finish together.
JOBS: dict[str, Callable[[], None]] = {
    "search": _search,
    "hmms": _hmms,
    "recognition": _recognition,
    "features": _features,
    "training": _training,
    "enhancement": _enhancement,
    "emissions": _emissions,
    "ctc": _ctc,
    "discrete": _discrete,
    "alignment": _alignment,
}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:]:
        JOBS[name]()
