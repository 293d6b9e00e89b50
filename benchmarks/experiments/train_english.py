"""Train the package's English model on LibriSpeech and AN4, and write it into this checkout."""

import argparse
import os
import resource
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np
from rich.progress import track

from benchmarks.experiments.data import librispeech
from benchmarks.experiments.tdnn import training
from benchmarks.experiments.tdnn.scenes import Scenes
from benchmarks.experiments.tdnn.speech import aligned
from robustjit import asr, io
from robustjit._core import Singles
from robustjit._neural.tdnn import Tdnn, Weights
from robustjit.compensate import AcousticModel
from robustjit.hmm import GaussianMixtures
from robustjit.io._english.load import HMMS

_SNRS = 5.0, 10.0, 15.0
_LAST_STAGE = 4  # those before it train for likelihood
_CHANNELS, _BATCHES = 256, 3600


def trained(data: Path, jobs: int, plain: Path | None) -> asr.Model:
    """For likelihood on clean speech, and then by MMI with every second utterance in noise."""
    clean, lexicon = librispeech.recordings(data, "train"), librispeech.training_lexicon(data)
    model = asr.train(clean, lexicon, jobs=jobs)
    if plain:
        io.save_model(plain, model)
    noisy, recipe = librispeech.in_noise(data, "train", _SNRS), asr.Recipe(discriminative=3)
    speech = [clean[k] if k % 2 else noisy[k] for k in range(len(clean))]
    return asr.train(speech, lexicon, recipe=recipe, resume=(_LAST_STAGE, model), jobs=jobs)


def packed(model: asr.Model) -> asr.Model:
    """With means and variances of 16 bits, and no words but those it needs to be a model."""
    full = model.acoustic.mixtures
    used = full.weights[..., None] > 0
    means, variances = np.where(used, full.means, 0.0), np.where(used, full.variances, 1.0)
    mixtures = GaussianMixtures(full.weights, means.astype("f2"), variances.astype("f2"))
    acoustic = AcousticModel(model.acoustic.front_end, mixtures)
    return replace(model, acoustic=acoustic).with_words(asr.Lexicon({"the": "DH AH"}))


def with_tdnn(data: Path, model: asr.Model) -> asr.Model:
    """AN4 adds 74 speakers, and utterances as short as commands."""
    speech = librispeech.recordings(data, "train") + io.read_data_dir(data / "an4" / "train")
    heard = list(aligned(model.with_words(librispeech.lexicon(speech)), speech))
    noises = [noise.samples for noise in librispeech.training_noises(data)]
    scenes = Scenes.of(model.acoustic.front_end, heard, noises)
    steps = training.trained(scenes, len(model.stay), _CHANNELS, _BATCHES)
    (last,) = deque(track(steps, "The network", _BATCHES), 1)
    return replace(model, acoustic=replace(model.acoustic, tdnn=rounded(last.weights, last.priors)))


def rounded(weights: Weights, priors: Singles) -> Tdnn:
    """To steps of about an eighth of each array's spread, so that the file packs well."""
    steps = (2.0 ** np.round(np.log2(w.std() / (8 if w.size > 10_000 else 64))) for w in weights)
    coarse = (((w / step).round() + 0.0) * step for w, step in zip(weights, steps, strict=True))
    return Tdnn(Weights(*coarse), np.log(priors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m benchmarks.experiments.train_english", description=__doc__
    )
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--plain", type=Path, help="a file for the model as it is before MMI")
    options, start = parser.parse_args(), time.time()
    if not (folder := os.environ.get("ROBUSTJIT_DATA")):
        raise SystemExit("set ROBUSTJIT_DATA to the folder that docs/figures.md describes")
    hmms = packed(trained(Path(folder), options.jobs, options.plain))
    io.save_model(HMMS, with_tdnn(Path(folder), hmms))
    print(
        f"{(time.time() - start) / 60:.1f} minutes, {time.process_time() / 60:.1f} of one core, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB at most, "
        f"{HMMS.stat().st_size / 1e6:.2f} MB"
    )
