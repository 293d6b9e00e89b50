"""The enhancer's noise tracker and its numpy twin."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from property_tests.strategies import randoms
from robustjit._core import check
from robustjit.kernels._noise.recovery import recovering_noise
from robustjit.reference._noise import recovery as twin


@given(randoms, st.integers(1, 40), st.integers(1, 5), st.integers(0, 30), st.floats(0, 1))
def test_the_kernel_matches_its_twin(random, bins, blocks, before, share):
    power = random.exponential(size=(60, bins)) ** random.uniform(0.1, 1)
    power[random.integers(30) :, : round(share * bins)] *= random.choice([0.0, 3.0, 1e3])
    state = random.random((2 + blocks, bins))
    arguments = check.read_only(power), check.read_only(state), before, *(0.2 * random.random(2))
    for ours, theirs in zip(
        recovering_noise(*arguments), twin.recovering_noise(*arguments), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-12)
