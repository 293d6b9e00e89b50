"""Train the package's English model on LibriSpeech, and write it to its place in this checkout."""

import argparse
import os
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.experiments.data import librispeech
from robustjit import asr, io
from robustjit.compensate import AcousticModel
from robustjit.hmm import GaussianMixtures
from robustjit.io._english.load import HMMS

_SNRS = 5.0, 10.0, 15.0
_LAST_STAGE = 4  # those before it train for likelihood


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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m benchmarks.experiments.train_english", description=__doc__
    )
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--plain", type=Path, help="a file for the model as it is before MMI")
    options, start = parser.parse_args(), time.time()
    if not (folder := os.environ.get("ROBUSTJIT_DATA")):
        raise SystemExit("set ROBUSTJIT_DATA to the folder that docs/figures.md describes")
    io.save_model(HMMS, packed(trained(Path(folder), options.jobs, options.plain)))
    print(
        f"{(time.time() - start) / 60:.1f} minutes, {time.process_time() / 60:.1f} of one core, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB at most, "
        f"{HMMS.stat().st_size / 1e6:.2f} MB"
    )
