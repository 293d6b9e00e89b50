"""Baum-Welch on discrete HMMs of 128 symbols, beside hmmlearn's CategoricalHMM."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from hmmlearn.hmm import CategoricalHMM

from benchmarks.experiments.data import fsdd
from benchmarks.timing import Contest, Rival
from robustjit import discrete
from robustjit._core import Indices

_ITERATIONS = 20


def contests() -> Iterator[Contest]:
    """On one word of FSDD if ROBUSTJIT_DATA names its folder, else on random symbols."""
    if folder := os.environ.get("ROBUSTJIT_DATA"):
        training = next(fsdd.splits(Path(folder), 250, 1)).training
        codebook = discrete.fit_codebook([sample.cepstra for sample in training])
        sequences = [codebook.encode(sample.cepstra) for sample in training[:250]]
    else:
        sequences = list(np.random.default_rng(0).integers(128, size=(250, 42)))
    for count in 5, 20, 250:
        yield _contest(discrete.left_to_right(5, np.ones(128), "arcs"), sequences[:count])
    for count in 5, 20, 250:
        yield _contest(discrete.left_to_right(10, np.ones(128), "states"), sequences[:count])


def _contest(model: discrete.DiscreteHMM, sequences: list[Indices]) -> Contest:
    """hmmlearn emits on states and has no final state, so it does a little less."""
    states, joined = len(model.init), np.concatenate(sequences)[:, None]

    def peer(implementation: str) -> None:
        other = CategoricalHMM(
            states, n_iter=_ITERATIONS, tol=-np.inf, init_params="", implementation=implementation
        )
        other.n_features, other.emissionprob_ = 128, model.emissions[:states]
        other.startprob_, other.transmat_ = model.init, model.trans
        other._get_n_fit_scalars_per_param = lambda: dict.fromkeys("ste", 0)  # or it logs a warning
        other.fit(joined, [len(sequence) for sequence in sequences])
        assert other.monitor_.iter == _ITERATIONS

    ours = partial(discrete.baum_welch, model, sequences, iterations=_ITERATIONS, tolerance=0)
    emit = "states" if model.rows is None else "states, arcs"
    rivals = [Rival(f"hmmlearn {name}", partial(peer, name), 20) for name in ("log", "scaling")]
    return Contest(f"Baum-Welch, {states} {emit}, {len(sequences)} samples", ours, rivals)
