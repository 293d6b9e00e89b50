"""Many utterances as one recording, whose noise changes every 30 seconds."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from robustjit import asr
from robustjit._core import Vector
from robustjit._core.audio import Audio
from robustjit.asr._training.noise_mixing import padded, stretch

_TURN = 30  # seconds of each noise


def recording(utterances: Sequence[asr.Utterance], noises: Sequence[Audio], snr: float) -> Vector:
    """Padded as for `add_noise`, and joined. The noise is set against all speech in its turn.

    Each utterance is first brought to one power, so that all have the SNR of the separate files.
    """
    rate, random = utterances[0].sample_rate, np.random.default_rng(0)
    level = float(np.median([u.samples.std() for u in utterances]))
    audio = np.concatenate([padded(u.samples * level / u.samples.std(), rate) for u in utterances])
    for first, noise in zip(range(0, len(audio), _TURN * rate), cycle(noises)):
        turn = audio[first : first + _TURN * rate]
        added = stretch(noise.samples, len(turn), random)
        turn += added * level / added.std() / 10 ** (snr / 20)
    return audio


def transcripts(
    recognizer: asr.Recognizer, audio: Audio, times: int = 1
) -> Iterator[asr.Transcript]:
    stream = asr.Stream(recognizer, audio.sample_rate)
    for _ in range(times):
        for first in range(0, len(audio.samples), audio.sample_rate):
            stream, found = stream.step(audio.samples[first : first + audio.sample_rate])
            yield from found
    yield from stream.finish()[1]


def errors(
    recognizer: asr.Recognizer, utterances: Sequence[asr.Utterance], audio: Audio
) -> asr.WordErrors:
    found = transcripts(recognizer, audio)
    said = [word for utterance in utterances for word in utterance.words]
    return asr.word_errors([said], [[word for each in found for word in each.words]])
