"""Which of a rig's shapes move the mouth, the eyes and the brows."""

from ..errors import MienError, listed
from ..rig import Rig
from .repertoire import understand

REGIONS = ("mouth", "eyes", "brows")


def shapes_in_region(rig: Rig, region: str) -> tuple[str, ...]:
    """The shapes of one of the `REGIONS`: by name, or else by where the shape moves the face.

    No shape is in two regions, and one of the body is in none. The cheeks and the nose go with the mouth.
    """
    if region not in REGIONS:
        raise MienError(f"there is no region called {region}; there are {listed(REGIONS)}")
    regions = understand(rig).regions
    return tuple(name for name, its in zip(rig.names, regions, strict=True) if its == region)
