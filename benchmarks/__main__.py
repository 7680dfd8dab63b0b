"""Run the benchmarks, or the named ones, and print their table. Each `bench_*.py` has a `figures()`."""

import os
import sys
from importlib import import_module
from pathlib import Path

from mien.threads import use_one_thread


def main(names: list[str]) -> int:
    use_one_thread()
    names = names or sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
    )
    print("| Figure | Measured | Limit |\n|---|---:|---|")
    missed = 0
    for name in names:
        module = import_module(f"benchmarks.bench_{name}")
        print(f"| **{(module.__doc__ or name).splitlines()[0].rstrip('.')}** | | |")
        for figure in module.figures():
            print(figure.row, flush=True)
            missed += not figure.holds
    return min(missed, 1)


if __name__ == "__main__":
    os._exit(main(sys.argv[1:]))  # bpy can hang in its own exit handlers
