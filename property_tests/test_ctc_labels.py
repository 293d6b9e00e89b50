"""CTC's likelihood and forced alignment against every path, against torch and against twins."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import log_softmax, logsumexp

from property_tests.strategies import randoms
from robustjit import ctc, hmm
from robustjit.ctc._trellis import Builder
from robustjit.kernels._recursions.ctc import add_occupancies
from robustjit.kernels._search.ctc import alignment
from robustjit.reference._recursions import ctc as recursion_twins
from robustjit.reference._search.ctc import alignment as alignment_twins


@st.composite
def labellings(draw, frames, tokens):
    """Logits, some of them -inf, labels that often repeat, and the blank."""
    random, length, size = draw(randoms), draw(st.integers(1, frames)), draw(st.integers(2, tokens))
    logits = random.normal(0, draw(st.sampled_from([1, 30, 1000])), (length, size))
    logits[:, 1:][random.random((length, size - 1)) < draw(st.sampled_from([0, 0.1]))] = -np.inf
    blank = draw(st.sampled_from([0, size - 1]))
    others = np.delete(np.arange(size), blank)
    return logits, random.choice(others, draw(st.integers(0, length * 2 // 3 + 1))), blank


@given(labellings(6, 3))
def test_the_likelihood_sums_the_paths_and_the_alignment_is_the_best_of_them(case):
    logits, labels, blank = case
    log_probs, rows = log_softmax(logits, 1), np.arange(len(logits))
    scores = {
        path: log_probs[rows, path].sum()
        for path in itertools.product(range(logits.shape[1]), repeat=len(logits))
        if [token for token, _ in itertools.groupby(path) if token != blank] == labels.tolist()
    }
    best, found = max(scores.values(), default=-np.inf), ctc.likelihood(logits, labels, blank=blank)
    if best == -np.inf:
        assert found.log_likelihood == -np.inf and not found.gradient.any()
        with pytest.raises(hmm.ImpossibleSequenceError):
            ctc.align(logits, labels, blank=blank)
        return
    assert found.log_likelihood == pytest.approx(logsumexp([*scores.values()]), abs=1e-9)
    aligned, path = ctc.align(logits, labels, blank=blank), np.full(len(logits), blank)
    for label, (first, stop), confidence in zip(labels, *aligned[:2], strict=True):
        path[first:stop] = label
        assert confidence == pytest.approx(np.exp(log_probs[first:stop, label]).mean(), abs=1e-3)
    assert [scores[tuple(path)], aligned.score] == pytest.approx([best, best], abs=1e-2)


@given(labellings(60, 20), st.sampled_from([np.float32, np.float64]))
def test_the_occupancies_are_the_twins(case, kind):
    scores, labels, blank = case[0].astype(kind), *case[1:]
    ours, twins = np.zeros((2, *scores.shape), kind)
    expected = recursion_twins.add_occupancies(scores, labels, blank, twins)
    assert add_occupancies(scores, labels, blank, ours) == pytest.approx(expected, abs=1e-9)
    np.testing.assert_allclose(ours, twins, atol=1e-5 if kind is np.float32 else 1e-9)


@given(randoms, st.integers(1, 4), st.integers(2, 30), st.booleans())
def test_the_likelihood_and_its_gradient_are_torchs(random, count, size, is_last):
    torch = pytest.importorskip("torch")
    logits = torch.tensor(random.normal(0, 3, (count, 50, size)), requires_grad=True)
    labels = torch.tensor(random.integers(size - 1, size=(count, 20)) + (not is_last))
    sizes = [
        torch.tensor(random.integers(least, most, count)) for least, most in ((1, 51), (0, 21))
    ]
    blank = (size - 1) * is_last
    arguments = logits.log_softmax(2).transpose(0, 1), labels, *sizes, blank, "none"
    torch.nn.functional.ctc_loss(*arguments, zero_infinity=True).sum().backward()
    found = ctc.likelihood(logits, labels, *sizes, blank=blank)
    losses = torch.nn.functional.ctc_loss(*arguments).detach().numpy()
    np.testing.assert_allclose(found.log_likelihood, -losses, atol=1e-9)
    np.testing.assert_allclose(found.gradient, -logits.grad.numpy(), atol=1e-9)


@given(randoms, st.integers(1, 15), st.integers(1, 30), st.integers(0, 5), st.integers(2, 40))
def test_the_banded_path_is_the_twins(random, size, frames, later, width):
    graph, nodes = Builder(0), [0]
    for place in range(size):
        arcs = [
            (random.choice(nodes[-3:]), random.integers(1, 4)) for _ in range(random.integers(1, 4))
        ]
        nodes.append(graph.node(random.choice([0, -1, -2]), arcs, place))
    trellis = graph.trellis()
    needed = alignment.frames_needed(trellis)
    np.testing.assert_equal(needed, alignment_twins.frames_needed(trellis))
    scores, extra = (random.normal(size=(frames, k)).astype(np.float32) for k in (4, 2))
    arguments = trellis, needed, scores, extra, int(random.choice(nodes)), later, width
    expected = alignment_twins.banded_path(*arguments)
    np.testing.assert_equal(alignment.banded_path(*arguments), expected)
