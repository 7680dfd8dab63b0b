"""Run the benchmarks, or the named ones, and print a table for each. Each `bench_*.py` has a `figures()`."""

import inspect
import os
import platform
import re
import sys
from importlib import import_module
from pathlib import Path

from mien.threads import use_one_thread

NAMES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return named[1] if named else platform.processor()


def main(names: list[str]) -> int:
    if not set(names) <= set(NAMES):
        print(f"The benchmarks are: {', '.join(NAMES)}", file=sys.stderr)
        return 2
    use_one_thread()  # before NumPy loads
    from .data import PUBLIC_DATA

    data = "public data" if PUBLIC_DATA.exists() else "generated data alone"
    print(f"{processor()}, {os.cpu_count()} cores, {platform.system()}, with {data}")
    missed = 0
    for name in names or NAMES:
        module = import_module(f"benchmarks.bench_{name}")
        print(f"\n## {name}\n\n{inspect.getdoc(module)}\n\n| Figure | Measured | Limit |\n|---|---:|---|")
        for figure in module.figures():
            print(figure.row, flush=True)
            missed += not figure.holds
    return min(missed, 1)


if __name__ == "__main__":
    os._exit(main(sys.argv[1:]))  # bpy can hang in its own exit handlers
