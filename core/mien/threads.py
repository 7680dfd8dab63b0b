"""NumPy and SciPy each bring an OpenBLAS. On Mien's small matrices their two pools of threads only fight."""

import os


def use_one_thread() -> None:
    """Keep NumPy to one thread, if it is not imported yet. A number that the user has set stands."""
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
