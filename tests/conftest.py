import os
import sys
import tempfile

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

_profile = tempfile.TemporaryDirectory(prefix="mien-tests-")
os.environ["BLENDER_USER_RESOURCES"] = _profile.name


def pytest_sessionfinish(session, exitstatus):
    session.config.true_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """bpy can crash or hang in its own exit handlers, which would hide the status of the tests."""
    if "bpy" in sys.modules and hasattr(config, "true_status"):
        _profile.cleanup()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.true_status)
