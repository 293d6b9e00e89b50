"""SPLICE's speed targets, with 1,024 regions of 39 features."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture

from benchmarks.experiments.data import an4
from benchmarks.speed import inputs
from benchmarks.timing import Contest, Rival
from robustjit import asr, frontend, reference, splice
from robustjit._core import Matrix
from robustjit._demo import noise, speech
from robustjit.splice._em import em_step
from robustjit.splice._recipe import TOP

_REGIONS = 1024


def contests() -> Iterator[Contest]:
    """On AN4 if ROBUSTJIT_DATA names its folder, else on the demo's synthetic digits."""
    if folder := os.environ.get("ROBUSTJIT_DATA"):
        corpus, sounds = "AN4", an4.noises(Path(folder))
        training, test = an4.speech(Path(folder), "train"), an4.speech(Path(folder), "test")
    else:
        corpus, sounds = "synthetic", noise.noises(seed=2)
        training, test = speech.corpus(24, 9, seed=0), speech.corpus(8, 6, seed=1)
    frames, unheard = (_noisy_features(part, [*sounds.values()]) for part in (training, test))
    centre, scale = frames.mean(axis=0), frames.std(axis=0)
    frames, unheard = (frames - centre) / scale, (unheard - centre) / scale

    recipe = splice.Recipe(regions=_REGIONS)
    mapping = splice.fit([splice.Pair(np.tanh(frames), frames)], recipe)
    yield _applying(mapping, unheard[: inputs.FRAMES], None, corpus, 2)
    yield _applying(mapping, unheard[: inputs.FRAMES], TOP, corpus, 10)
    yield _iteration(mapping.partition, frames[:20_000], TOP, corpus, 5)
    yield _iteration(mapping.partition, frames[:20_000], None, corpus, None)

    # The worst case for the exact mode: regions so broad that no share is negligible.
    regions = mapping.partition
    broad = splice.Partition(regions.weights, regions.means, 100 * regions.covariances)
    overlapping = splice.Mapping(broad, mapping.maps)
    yield _applying(overlapping, unheard[: inputs.FRAMES], None, "all regions overlapping", None)


def _noisy_features(utterances: list[asr.Utterance], sounds: list[frontend.Audio]) -> Matrix:
    front_end = frontend.FrontEnd(utterances[0].sample_rate)
    noisy = (asr.add_noise(u, sounds[i % len(sounds)], 10) for i, u in enumerate(utterances))
    return np.vstack([front_end.features(u.samples, u.sample_rate) for u in noisy])


def _applying(
    mapping: splice.Mapping, frames: Matrix, top: int | None, corpus: str, target: float | None
) -> Contest:
    def twin(top: int) -> Matrix:
        design = np.hstack([np.ones((len(frames), 1)), frames])
        partition = mapping.partition._whitened
        return frames + reference.blended_maps(frames, *partition, top, design, mapping.maps)

    ours = partial(mapping.apply, frames, top=top)
    np.testing.assert_allclose(ours(), twin(top or _REGIONS), atol=1e-9)
    rivals = [Rival("numpy twin, exact", partial(twin, _REGIONS), target)]
    if top:
        rivals.append(Rival(f"numpy twin, top {top}", partial(twin, top)))
    return Contest(f"SPLICE {_mode(top)}, {corpus}", ours, rivals)


def _iteration(
    partition: splice.Partition, frames: Matrix, top: int | None, corpus: str, target: float | None
) -> Contest:
    def peer() -> None:
        """The two steps of its `fit` loop, without the checks and the start around them."""
        mixture = GaussianMixture(_REGIONS, covariance_type="diag")
        mixture.weights_, mixture.means_ = partition.weights, partition.means
        mixture.precisions_cholesky_ = partition.covariances**-0.5
        mixture._m_step(frames, mixture._e_step(frames)[1])

    ours = partial(em_step, partition, frames, top)
    return Contest(f"EM {_mode(top)}, {corpus}", ours, [Rival("scikit-learn", peer, target)])


def _mode(top: int | None) -> str:
    return f"top {top}" if top else "exact"
