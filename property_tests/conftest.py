"""Properties are seeded and quick. HYPOTHESIS_PROFILE=thorough runs many more, at random."""

import os

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Hypothesis also draws the constants that it finds in our source, so any edit there would change
# the examples of every property. It has no setting for this.
providers._get_local_constants = lambda: providers._local_constants

# The first example of a property may compile a kernel, so nothing here has a deadline.
_SHARED = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=60, derandomize=True, **_SHARED)
settings.register_profile("thorough", max_examples=1000, derandomize=False, **_SHARED)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
