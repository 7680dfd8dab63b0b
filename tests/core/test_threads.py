import os
import subprocess
import sys

import pytest

from mien_samples import sample_path

SCRIPT = """
import sys, mien.cli
mien.cli.main(["info", sys.argv[1]])
import threadpoolctl
print(max(pool["num_threads"] for pool in threadpoolctl.threadpool_info()))
"""


@pytest.mark.skipif(os.cpu_count() < 2, reason="one core has one thread anyway")
def test_the_command_limits_threads_before_numpy_starts_them():
    pytest.importorskip("threadpoolctl")
    unset = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT, sample_path("hello.c3d")], env=unset)
    assert printed.split()[-1] == b"1"
