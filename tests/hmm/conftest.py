import numpy as np
import pytest


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def path(random):
    """3,000 frames' states, of three that each last fifty frames or more."""
    return np.repeat(random.integers(3, size=60), 50)


@pytest.fixture
def levels(path, random):
    return 6.0 * path + random.normal(size=len(path))


@pytest.fixture
def agreement(path):
    """The share of the frames whose state is right, however the states are numbered."""

    def share(states):
        pairs = np.histogram2d(path, states, [3, states.max() + 1])[0]
        is_distinct = len(set(pairs.argmax(axis=1))) == 3
        return is_distinct * pairs.max(axis=1).sum() / len(path)

    return share
