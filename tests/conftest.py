from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Third-party files that may not be redistributed, read in place beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the third-party test data (../shared/data) is not beside this checkout")
    return SHARED
