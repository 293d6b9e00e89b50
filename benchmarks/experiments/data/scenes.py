"""Noisy test speech whose parts are known, and how well a recogniser does on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustjit import asr, frontend
from robustjit._core import Vector
from robustjit.asr._model.model import acoustic_model
from robustjit.asr._training.noise_mixing import mixture, padded
from robustjit.frontend._front_end import analysis
from robustjit.frontend._noise import lead_in_frames
from robustjit.splice._enhancer import spectral_gains, unnormalized_features

_SWING = 15.0  # dB from one end of a changing noise to the other


class Scene(NamedTuple):
    """`heard` is `speech` plus `noise`, sample by sample."""

    heard: asr.Utterance
    speech: Vector
    noise: Vector


def steady(utterances: Sequence[asr.Utterance], noise: frontend.Audio, snr: float) -> list[Scene]:
    scenes = []
    for utterance in utterances:
        heard, speech = (
            asr.add_noise(utterance, noise, snr),
            padded(utterance.samples, utterance.sample_rate),
        )
        scenes.append(Scene(heard, speech, heard.samples - speech))
    return scenes


def changing(utterances: Sequence[asr.Utterance], noise: frontend.Audio, snr: float) -> list[Scene]:
    """The same stretches of noise, rising evenly through one utterance and falling in the next."""
    scenes = []
    for number, (said, scene) in enumerate(
        zip(utterances, steady(utterances, noise, snr), strict=True)
    ):
        ramp = 10 ** (np.linspace(0, (-1) ** number * _SWING, len(scene.noise)) / 20)
        heard, ramped = mixture(said.samples, ramp * scene.noise, snr, said.sample_rate)
        utterance = asr.Utterance(said.id, heard, said.sample_rate, said.words)
        scenes.append(Scene(utterance, scene.speech, ramped))
    return scenes


def errors(recognizer: asr.Recognizer, corpora: Sequence[Sequence[Scene]]) -> asr.WordErrors:
    """Added by utterance over `corpora`, since its noisy copies are not independent."""

    def words(scene: Scene) -> tuple[str, ...]:
        heard, noise = scene.heard, _true_noise(recognizer, scene)
        return recognizer.recognize(heard.samples, heard.sample_rate, noise=noise).words

    each = [asr.word_errors((s.heard.words for s in c), map(words, c)).counts for c in corpora]
    return asr.WordErrors(np.sum(each, axis=0))


def segmental_snr(recognizer: asr.Recognizer, corpora: Sequence[Sequence[Scene]]) -> float:
    """The mean over frames, each held from -10 to 35 dB, leaving out the padding.

    An enhancer gives features and not sound, so the noisy frames are filtered to its cepstra.
    """
    front_end, ratios = acoustic_model(recognizer.model).front_end, []
    for scene in (scene for corpus in corpora for scene in corpus):
        rate = scene.heard.sample_rate
        power = front_end.power_spectra(scene.heard.samples, rate)
        speech, heard = (
            np.fft.rfft(
                frontend.frames(x, rate) * analysis(front_end).taper, analysis(front_end).fft_size
            )
            for x in (scene.speech, scene.heard.samples)
        )
        if enhancer := recognizer.splice:
            true = _true_noise(recognizer, scene)
            lead_in = frontend.lead_in(power, lead_in_frames(front_end.hop, recognizer.lead_in))
            noise = front_end.power_spectra(*true) if true else lead_in
            heard *= np.sqrt(
                spectral_gains(enhancer, power, unnormalized_features(enhancer, power, noise))
            )
        signal, error = ((abs(x) ** 2).sum(axis=1) for x in (speech, heard - speech))
        ratios.append(np.clip(10 * np.log10(signal[signal > 0] / error[signal > 0]), -10, 35))
    return float(np.concatenate(ratios).mean())


def _true_noise(recognizer: asr.Recognizer, scene: Scene) -> frontend.Audio | None:
    wanted = recognizer.splice and recognizer.splice.inputs.noise == "true"
    return frontend.Audio(scene.noise, scene.heard.sample_rate) if wanted else None
