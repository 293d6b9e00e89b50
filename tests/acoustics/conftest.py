from dataclasses import replace

import numpy as np
import pytest

from property_tests.test_network import random_weights
from robustjit._neural.tdnn import Tdnn


@pytest.fixture(scope="session")
def with_network(model):
    """An untrained one."""
    weights = random_weights(np.random.default_rng(0), 2, len(model.stay), 0)
    tdnn = Tdnn(weights, np.zeros(len(model.stay)), [(1, 1), (2, 1)])
    return replace(model, acoustic=replace(model.acoustic, tdnn=tdnn))
