"""`python -m mien_samples` writes the sample files again."""

import argparse
from pathlib import Path

from . import FOLDER
from .generate import write_reference_face, write_samples

parser = argparse.ArgumentParser(prog="python -m mien_samples", description="Generate Mien's sample files.")
parser.add_argument("folder", nargs="?", type=Path, help="write them here, and leave Mien's own as they are")
folder = parser.parse_args().folder
write_samples(folder or FOLDER)
if folder is None:
    write_reference_face()
