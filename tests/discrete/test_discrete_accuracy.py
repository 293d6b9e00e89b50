"""Real digits by an unheard speaker. Each bound is a little under what two draws give."""

import pytest

from benchmarks.experiments.data import fsdd
from robustjit import discrete


@pytest.mark.parametrize(("samples", "least"), [(5, 64), (20, 71.5)])
def test_a_few_samples_of_each_word_are_enough(data, samples, least):
    score = fsdd.score(discrete.Recipe(), list(fsdd.splits(data, samples, 2)))
    assert score.right >= least
    assert score.unrecognisable == 0
