"""What every test may assume."""

import os
import signal

import pytest
from hypothesis import settings

# The tests take every core, and then BLAS threads mostly wait for each other. Those that are about
# threads ask for them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Random tests repeat, and none is timed.
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell starts its background jobs with SIGINT ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
