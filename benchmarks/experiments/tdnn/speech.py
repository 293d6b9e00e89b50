"""Speech with the state of each frame, for the network to learn from."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.experiments.tdnn.scenes import Aligned
from robustjit import asr
from robustjit.acoustics._spectra import power_spectra
from robustjit.asr._training.baum_welch import transcript_batch
from robustjit.asr._training.features import feature_batch
from robustjit.asr._training.speaker_normalization import normalized_batch
from robustjit.asr._training.utterance import Source, loaded
from robustjit.asr._training.viterbi_training import align, grouped


def aligned(model: asr.Model, recordings: Sequence[Source]) -> Iterator[Aligned]:
    """As the trainer's later stages align it."""
    front_end = model.acoustic.front_end
    for first in range(0, len(recordings), 50):
        speech = [*map(loaded, recordings[first : first + 50])]
        features = normalized_batch(model.acoustic, feature_batch(front_end, (), tuple, speech))
        batch = transcript_batch(model, True, features)
        states = grouped(model, batch, align(model, features, batch)).states(features)
        for each, entry in zip(speech, features.entries, strict=True):
            power = power_spectra(front_end, each.samples, each.sample_rate).power.astype("f4")
            own = states[entry.rows]
            yield Aligned(power, np.where(own < model.acoustic.silent_states, 0, own))
