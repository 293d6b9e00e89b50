from dataclasses import replace

import numpy as np
import pytest

from robustjit._neural.tdnn import Tdnn
from tests.acoustics.test_network import random_weights


@pytest.fixture(scope="session")
def with_network(model):
    """An untrained one."""
    tdnn = Tdnn(random_weights(len(model.stay)), np.zeros(len(model.stay)))
    return replace(model, acoustic=replace(model.acoustic, tdnn=tdnn))
