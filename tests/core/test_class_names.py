import re
from collections import Counter

from tests.support import ROOT

FOLDERS = ("core", "blender_addon", "sample_rigs", "benchmarks", "tests")


def test_no_two_classes_share_a_name():
    sources = [path.read_text("utf-8") for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    counts = Counter(name for source in sources for name in re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert counts["MarkerTake"] == 1
    assert [name for name, count in counts.items() if count > 1] == []
