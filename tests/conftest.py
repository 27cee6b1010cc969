import gc
import os

import pytest
from hypothesis import settings

# No test, nor any process that it starts, may reach a real service. Sources have no address until a test names a mock.
os.environ["HIGHGROUND_MIRROR"] = "no-network:"
os.environ["no_proxy"] = "127.0.0.1"
# Idle threads of the linear algebra library spin, on the core that the other test worker needs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The collector would otherwise pass over every library's objects again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _own_download_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("HIGHGROUND_CACHE", str(tmp_path_factory.mktemp("cache")))
