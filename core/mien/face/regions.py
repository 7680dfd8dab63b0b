"""Which of a rig's shapes move the mouth, the eyes and the brows."""

import numpy as np

from ..errors import MienError, listed
from ..rig import Rig
from .shape_names import spell
from .vocabulary import REGION_WORDS

REGIONS = ("mouth", "eyes", "brows")


def shapes_in_region(rig: Rig, region: str) -> tuple[str, ...]:
    """The shapes of one of the `REGIONS`: by name, or else by where the shape moves the face.

    No shape is in two regions, and one of the body is in none. The cheeks and the nose go with the mouth.
    """
    if region not in REGIONS:
        raise MienError(f"there is no region called {region}; there are {listed(REGIONS)}")
    regions = [_by_name(name) for name in rig.names]
    if None in regions:
        regions = [named or placed for named, placed in zip(regions, _by_place(rig), strict=True)]
    return tuple(name for name, its in zip(rig.names, regions, strict=True) if its == region)


def _by_name(name: str) -> str | None:
    words = {word.removesuffix("s") for word in spell(name).words}
    return next((region for region, telling in REGION_WORDS.items() if words & telling), None)


def _by_place(rig: Rig) -> list[str | None]:
    """Lay the rig on the reference face, where each pixel is shared among the regions that move it."""
    from .front_view import front_view
    from .proxy import reference_face
    from .warp import find_warp

    reference = front_view(reference_face())
    try:
        overlay = find_warp(reference, front_view(rig)).overlay()
    except MienError:  # there is no face to look at, which leaves the names
        return [None] * len(rig.names)
    known, unknown = (
        np.sum(view.motion**2, axis=2).reshape(-1, len(view.peaks)) for view in (reference, overlay)
    )
    members = np.array([[_by_name(name) == region for region in REGIONS] for name in reference_face().names])
    claims = known / np.maximum(known.sum(0), 1e-30) @ members
    shares = unknown.T @ (claims / np.maximum(claims.sum(1, keepdims=True), 1e-30))
    return [REGIONS[share.argmax()] if share.any() else None for share in shares]
