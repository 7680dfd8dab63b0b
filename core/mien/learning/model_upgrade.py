"""A model file of an earlier format version, as the present one would hold the same model."""

import numpy as np

from ..archive import Archive, in_folder, require
from ..transfer.meanings import name_matrix
from .channels import Channels
from .codec import SOURCE
from .curves import Curves


def upgraded(archive: Archive, source: Channels, target: Channels) -> Archive:
    """Return the archive as of version 3. No earlier one carried fixes."""
    version = archive.header["version"]
    if version == 1:
        archive = _from_version_1(archive, source, target)
    return archive if version >= 3 else Archive({**archive.header, "lessons": {}}, archive.arrays)


def _from_version_1(archive: Archive, source: Channels, target: Channels) -> Archive:
    """Upgrade a file that had no curves, solved straight for the target's shapes, and matched by name."""
    base = archive.field("base", str)
    arrays = dict(archive.arrays)
    require(archive.has("layout"), "it has no network")
    arrays |= in_folder("curves", Curves.none(target.width), ("slopes", "knees", "leaders"))
    if base == "source":
        arrays["start/mixing"] = name_matrix(source.names, target.names)
    if base == "solve":
        arrays["start/mixing"] = np.eye(target.width)
        for new, old in (("solver/limits", "target/limits"), ("gate/familiar", "inputs/familiar")):
            require(old in arrays, f"its {old} is missing")
            arrays[new] = arrays[old]
    added = {"improves": True, "sees": SOURCE, "gate": "range" if base == "solve" else "none", "roles": {}}
    return Archive({**archive.header, **added}, arrays)
