"""Train the package's English model, and write it into this checkout."""

import argparse
import os
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.experiments.data import librispeech, more_speech
from robustjit import asr, io
from robustjit.cli._shared.checkpoints import Stages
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


def with_network(data: Path, model: asr.Model, jobs: int) -> asr.Model:
    """Its stages are kept in the current folder, and a broken run goes on from them."""
    speech = librispeech.recordings(data, "train")
    for name in "dev-clean", "test-other", "speechocean762/train":
        speech += more_speech.recordings(name)
    speech += io.read_data_dir(data / "an4" / "train") + more_speech.training_commands()
    stages = Stages(Path("english.model").absolute(), speech, model.acoustic.mixtures.means.sum())
    acoustic = asr.train_network(
        model.with_words(librispeech.lexicon(speech)),
        speech,
        noises=librispeech.training_noises(data) + more_speech.noises(),
        on_loss=print,
        on_stage=stages.save,
        resume=stages.last(),
        jobs=jobs,
    ).acoustic
    stages.clear()
    return replace(model, acoustic=acoustic)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m benchmarks.experiments.train_english", description=__doc__
    )
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument(
        "--mixtures",
        action="store_true",
        help="train them too: saved adaptations then fail to open",
    )
    parser.add_argument("--plain", type=Path, help="a file for the model as it is before MMI")
    options, start = parser.parse_args(), time.time()
    if not (folder := os.environ.get("ROBUSTJIT_DATA")):
        raise SystemExit("set ROBUSTJIT_DATA to the folder that docs/figures.md describes")
    data, hmms = Path(folder), io.load_model(HMMS)
    if options.mixtures or options.plain:
        hmms = packed(trained(data, options.jobs, options.plain))
    io.save_model(HMMS, with_network(data, hmms, options.jobs))
    print(
        f"{(time.time() - start) / 60:.1f} minutes, {time.process_time() / 60:.1f} of one core, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB at most, "
        f"{HMMS.stat().st_size / 1e6:.2f} MB"
    )
