"""What every test needs, doctests too."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def _cache_of_our_own(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROBUSTJIT_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
