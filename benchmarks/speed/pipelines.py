"""The pipelines' speed targets, timed through the checked public functions as a user calls them."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import kaldi_native_fbank
import librosa
import numpy as np
import parselmouth

from benchmarks.experiments.data import an4, digits, fda
from benchmarks.experiments.enhancement import ENHANCERS
from benchmarks.speed import inputs, machine
from benchmarks.timing import Contest, Rival, Work
from robustjit import adapt, asr, compensate, frontend, kernels, pitch, reference
from robustjit._core import Vector
from robustjit._demo import noise, speech
from robustjit.hmm._mixtures import kernel_arguments


def contests() -> Iterator[Contest]:
    yield _adaptation()
    yield _scoring()
    yield _mfcc()
    yield from _recognition()
    yield from _digit_stream()
    yield _enhancement()
    yield from _pitch()


def _adaptation() -> Contest:
    """Of the AN4 model if ROBUSTJIT_DATA names its folder, else of a synthetic one."""
    folder = os.environ.get("ROBUSTJIT_DATA")
    model = an4.model(Path(folder)).acoustic if folder else inputs.acoustic_model()
    old, new = model.mixtures.means[:2, 0, :13]
    rivals = [
        Rival("our pmc", partial(compensate.pmc, model, new, np.ones(13)), 100),
        Rival("our log_add", partial(compensate.log_add, model, new)),
        Rival("our prepare_jacobian", partial(compensate.prepare_jacobian, model, old)),
        machine.bandwidth(model.mixtures.means.nbytes, model.mixtures.means.nbytes),
    ]
    name = f"adapt, {'AN4' if folder else 'synthetic'}"
    return Contest(name, partial(compensate.prepare_jacobian(model, old).adapt, new), rivals)


def _scoring() -> Contest:
    mixtures, frames = inputs.acoustic_model().mixtures, inputs.features()
    ours = partial(mixtures.log_likelihoods, frames)
    peer = partial(inputs.hmmlearn_mixtures(mixtures)._compute_log_likelihood, frames)
    np.testing.assert_allclose(ours(), peer(), rtol=1e-9)
    parameters = *kernel_arguments(mixtures), np.arange(523)
    twin = partial(reference.mixture_scores, frames, *parameters)
    rivals = [Rival("hmmlearn", peer, 25), Rival("numpy twin", twin, 2)]
    rivals.append(machine.products(2 * mixtures.means.size * len(frames), target=0.7))
    return Contest("mixture scores, 523 x 4 x 39", ours, rivals)


def _mfcc() -> Contest:
    samples = inputs.minute_of_audio().astype(np.float32)  # librosa's faster type
    settings = {"n_mfcc": 13, "n_mels": 26, "n_fft": 512, "win_length": 400, "hop_length": 160}
    peer = partial(librosa.feature.mfcc, y=samples, sr=inputs.RATE, center=False, **settings)
    ours = partial(frontend.mfcc, samples, inputs.RATE)
    options = kaldi_native_fbank.MfccOptions()
    options.frame_opts.dither, options.mel_opts.num_bins, values = 0.0, 26, samples.tolist()

    def kaldi() -> object:
        computer = kaldi_native_fbank.OnlineMfcc(options)
        computer.accept_waveform(inputs.RATE, values)  # it takes a list fastest
        return np.array([computer.get_frame(t) for t in range(computer.num_frames_ready)])

    rivals = [
        Rival("librosa", peer, 2),
        Rival("kaldi-native-fbank", kaldi, 10),
        Rival("ours on float64", partial(frontend.mfcc, samples.astype(float), inputs.RATE)),
        machine.transforms(6000, 512, np.float32),
    ]
    return Contest("mfcc, a minute", ours, rivals)


def _recognition() -> Iterator[Contest]:
    """On AN4 if ROBUSTJIT_DATA names its folder, else on the demo's synthetic digits."""
    if folder := os.environ.get("ROBUSTJIT_DATA"):
        corpus, model, test = "AN4", an4.model(Path(folder)), an4.speech(Path(folder), "test")
        sound = an4.noises(Path(folder))["street"]
    else:
        corpus, test = "synthetic", speech.corpus(8, 6, seed=1)
        model = asr.train(speech.corpus(24, 9, seed=0), speech.LEXICON)
        sound = noise.noises(seed=2)["engine"]
    noisy = [asr.add_noise(utterance, sound, 10) for utterance in test]

    def recognize(method: compensate.MethodName) -> list[asr.Transcript]:
        recognizer = asr.Recognizer(model, method)
        return [recognizer.recognize(u.samples, u.sample_rate) for u in noisy]

    rival = Rival("our none", partial(recognize, "none"), 1 / 1.15)
    yield Contest(f"recognize with jacobian, {corpus}", partial(recognize, "jacobian"), [rival])
    rival = rival._replace(target=1 / 2)
    yield Contest(f"recognize with auto, {corpus}", partial(recognize, "auto"), [rival])
    yield from _learning(asr.Recognizer(model, "jacobian"), noisy, corpus)


def _digit_stream() -> Iterator[Contest]:
    """Small models decode so fast that adapting them weighs most."""
    if folder := os.environ.get("ROBUSTJIT_DATA"):
        data = Path(folder)
        trial = digits.trials(data)[0]
        recognizer = asr.Recognizer(digits.model(data, trial.heard))
        yield from _learning(recognizer, list(digits.stream(data, trial, 15, 200)), "digits")


def _learning(
    recognizer: asr.Recognizer, utterances: list[asr.Utterance], corpus: str
) -> Iterator[Contest]:
    def learn(state: adapt.Adaptation) -> None:
        for utterance in utterances:
            state, _ = recognizer.adapt(state, utterance.samples, utterance.sample_rate)

    alone = Rival(
        "decoding alone",
        lambda: [recognizer.recognize(u.samples, u.sample_rate) for u in utterances],
    )
    for start in adapt.Map(), adapt.Reinforced(), adapt.Mllr():
        rival = alone if isinstance(start, adapt.Mllr) else alone._replace(target=1 / 1.5)
        name = type(start).__name__.lower()
        yield Contest(f"adapt by {name}, {corpus}", partial(learn, start), [rival])


def _enhancement() -> Contest:
    minute = inputs.minute_of_audio()
    names = "noisereduce", "noisereduce, given the noise"
    rivals = [Rival(name, partial(ENHANCERS[name], minute), 3) for name in names]
    return Contest("enhance, a minute", partial(ENHANCERS["auto"], minute), rivals)


def _pitch() -> Iterator[Contest]:
    """On FDA, file by file, if ROBUSTJIT_DATA names its folder, else on synthetic digits."""
    if folder := os.environ.get("ROBUSTJIT_DATA"):
        corpus, rate, numbers = "FDA", fda.RATE, [*fda.TUNING, *fda.HELD_OUT]
        files = [sentence.samples for sentence in fda.sentences(Path(folder), numbers)]
    else:
        utterances = speech.corpus(8, 6, seed=1)
        corpus, rate = "synthetic", utterances[0].sample_rate
        files = [utterance.samples for utterance in utterances]
    yield from _hough_transforms(frontend.resample(np.concatenate(files), rate, inputs.RATE))

    def ours(method: pitch.MethodName) -> Work:
        return lambda: [pitch.track(samples, rate, method) for samples in files]

    # Each peer is handed its own type ready made.
    sounds = [parselmouth.Sound(samples, rate) for samples in files]
    singles = [samples.astype(np.float32) for samples in files]
    usual_yin = partial(librosa.yin, fmin=63, fmax=533, sr=rate, hop_length=rate // 100)
    praat = Rival("Praat", lambda: [sound.to_pitch_ac(time_step=0.01) for sound in sounds])
    rivals = [
        praat._replace(target=2),
        Rival("librosa yin, default window", lambda: [usual_yin(x) for x in singles], 4),
        Rival("librosa yin, 32 ms window", lambda: [fda.yin(x, rate) for x in singles], 4),
    ]
    yield Contest(f"pitch by hough, {corpus}", ours("hough"), rivals)
    rivals = [
        praat._replace(target=1),
        Rival("SwiftF0", lambda: [fda.swift_f0(x, rate) for x in singles]),
    ]
    yield Contest(f"pitch by auto, {corpus}", ours("auto"), rivals)


def _hough_transforms(samples: Vector) -> Iterator[Contest]:
    """The bare kernels with the published slopes, on a minute's cepstra in the tracker's blocks."""
    frames = frontend.frames(samples, inputs.RATE, window=0.032)[:6000] * np.hamming(512)
    cepstra = np.fft.irfft(np.log(abs(np.fft.rfft(frames)) ** 2 + 1e-12))
    image, slopes = (2**15 * cepstra[:, 30:257]).astype(np.int32), pitch.Hough()._slopes

    def transform(kernel: Callable[..., object], width: int) -> Work:
        starts = range(0, len(image) - 512, 512)
        return lambda: [kernel(image[t : t + 511 + width], slopes, width) for t in starts]

    for width, target in (9, 2), (21, 5):
        rivals = [Rival("our full_hough", transform(kernels.full_hough, width), target)]
        if width > 9:
            rivals.append(Rival("itself at 9 frames", transform(kernels.rolling_hough, 9), 0.8))
        yield Contest(
            f"rolling_hough, {width} frames", transform(kernels.rolling_hough, width), rivals
        )
