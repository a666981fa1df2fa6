import pytest

import tonefold


@pytest.fixture(autouse=True)
def _started():
    tonefold.use_backend("cpu")
