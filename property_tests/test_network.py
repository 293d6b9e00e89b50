"""The network's gradients, its bounded look-ahead, and the sequence criterion."""

from itertools import product
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from property_tests.strategies import randoms
from robustjit import acoustics, compensate, frontend, hmm
from robustjit._neural.inputs import INPUTS, STEP
from robustjit._neural.layers import Weights
from robustjit._neural.tdnn import Tdnn
from robustjit.asr._training.network import criterion
from robustjit.asr._training.network.biphones import Biphones
from robustjit.asr._training.network.optimizer import first_weights
from robustjit.asr._training.network.scenes import Scene
from robustjit.kernels._recursions.biphones import biphone_posteriors
from robustjit.kernels._vectors.lanes import WIDE
from robustjit.reference._recursions import biphones as twin

reaches = st.lists(st.tuples(st.integers(1, 4), st.integers(1, 3)), min_size=1, max_size=3)


def random_graph(random, symbols, most, dtype="f4"):
    """Each phone has up to `most` biphones."""
    counts = np.append(1, random.integers(1, most + 1, symbols - 1))
    offsets = np.append(0, counts.cumsum())
    phones = np.tile(np.arange(symbols), (symbols, 2))
    successors = offsets[phones] + random.integers(counts[phones])
    follows = random.dirichlet(np.ones(2 * symbols), offsets[-1])
    follows = np.pad(follows, [(0, 0), (0, -2 * symbols % WIDE)])
    leaks = random.uniform(0.001, 0.02, offsets[-1])
    return Biphones(offsets, successors, follows.astype(dtype), leaks.astype(dtype))


def random_scene(random, steps, symbols, states):
    later = np.flatnonzero(random.random(steps - 1) < 0.4) + 1
    onsets, x = np.append(0, later), random.normal(size=(steps, INPUTS))
    own = random.integers(2 * symbols, size=len(onsets))
    return Scene(x, random.integers(states, size=(steps, STEP)), onsets, own)


def random_weights(random, layers, states, biphones):
    first = first_weights(6, layers, np.zeros(states, "f4"), biphones, random)
    return Weights(*(w + random.normal(0, 0.3, w.shape) for w in first))


@given(randoms, st.integers(1, 30), st.integers(2, 40), st.sampled_from([1.0, 8.0]))
def test_biphone_posteriors_equal_their_twin(random, steps, symbols, spread):
    graph = random_graph(random, symbols, 4)
    logs = -abs(random.normal(0, spread, (steps, 2 * len(graph.leaks))))
    ratios = np.exp(logs.clip(-28), dtype="f4")
    ours, theirs = np.ones((2, *ratios.shape), "f4")
    expected = twin.biphone_posteriors(ratios, *graph, theirs)
    np.testing.assert_allclose(biphone_posteriors(ratios, *graph, ours), expected, 1e-5, 1e-4)
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


@given(randoms, st.integers(1, 4))
def test_the_sequence_criterion_equals_brute_force(random, steps):
    graph, scene = random_graph(random, 3, 2), random_scene(random, steps, 3, 2)
    count, own = len(graph.leaks), graph.of(scene.symbols)
    outputs = random.normal(size=(steps, 2 * count)).astype("f4")
    rows = graph.successors.repeat(np.diff(graph.offsets), axis=0)
    moves = graph.leaks + [np.bincount(x, graph.follows[i, :6], count) for i, x in enumerate(rows)]
    weights = np.append(0, graph.follows[own[:-1], scene.symbols[1:]]) + graph.leaks[own]

    rivals, true = [], []
    for path in product(range(2 * count), repeat=steps):
        is_onset, nodes = np.divmod(path, count)
        if not is_onset[0] or (nodes[1:] != nodes[:-1])[is_onset[1:] == 0].any():
            continue
        sound, entered = outputs[range(steps), path].sum(), nodes[is_onset == 1]
        arcs = np.append(graph.leaks[entered[0]], moves[entered[:-1], entered[1:]])
        rivals.append(sound + np.log(arcs).sum())
        if [*entered] == [*own] and abs(np.flatnonzero(is_onset) - scene.onsets).max() <= 2:
            true.append(sound + np.log(weights).sum())
    found = criterion.Criterion([(1, 1)], graph).of_phones(outputs, scene, 0 * outputs)
    np.testing.assert_allclose(found, logsumexp(rivals) - logsumexp(true), atol=1e-4)


@given(randoms, reaches, st.booleans())
def test_the_gradients_equal_finite_differences(random, reaches, has_phones):
    graph = random_graph(random, 3, 2, "f8") if has_phones else None
    weights = random_weights(random, len(reaches), 5, len(graph.leaks) if graph else 0)
    scenes = [random_scene(random, steps, 3, 5) for steps in random.integers(1, 9, 2)]
    loss, slopes = criterion.Criterion(reaches, graph), Weights(*map(np.empty_like, weights))
    # The kernel works in float32, which is too coarse for differences.
    with patch.object(criterion, "biphone_posteriors", twin.biphone_posteriors):
        loss(weights, scenes, slopes)
        for name, slope in slopes._asdict().items():
            step, own = 1e-7 * random.normal(size=slope.shape), getattr(weights, name)
            up, down = (
                loss(weights._replace(**{name: own + s}), scenes, None).objective
                for s in (step, -step)
            )
            np.testing.assert_allclose((up - down) / 2, (slope * step).sum(), 1e-3, 1e-12)


@given(randoms, reaches, st.sampled_from([0.0, 0.2, 3.0]))
def test_scores_in_chunks_equal_those_of_the_whole(random, reaches, look_ahead):
    front_end, rate = frontend.FrontEnd(8000), 8000
    mixtures = hmm.GaussianMixtures(np.ones((5, 1)), np.zeros((5, 1, 39)), np.ones((5, 1, 39)))
    tdnn = Tdnn(random_weights(random, len(reaches), 5, 0), np.zeros(5), reaches)
    model = compensate.AcousticModel(front_end, mixtures, tdnn)
    network = acoustics.Network(model, look_ahead=look_ahead)
    loudness = np.exp(random.normal(0, 1, 90)).repeat(rate // 10)
    samples = 0.05 * random.normal(size=9 * rate) * loudness
    whole, first = network(samples, rate).matrix(), int(random.integers(500))
    start = max(first - 360, 0) // STEP * STEP  # the peak and the layers reach under 3.6 s back
    stop = round(((first + 30) * network.hop + network.context + 2 * network.offset) * rate)
    chunk = network(samples[start * 80 : stop], rate).matrix()
    np.testing.assert_allclose(chunk[first - start :][:30], whole[first:][:30], atol=2e-3)
