import os
import sys
from pathlib import Path

import pytest

sys.path[:0] = [str(Path(__file__).resolve().parents[2] / folder)
                for folder in ("port/python", "tests/problems")]


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    """One for all the tests, and not the user's."""
    os.environ["MINTY_CACHE"] = (os.environ.get("MINTY_TEST_CACHE")
                                 or str(tmp_path_factory.mktemp("cache")))
