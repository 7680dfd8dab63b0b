"""What faces do, on a rig's own shapes."""

from ..face.gestures import Gestures, human_gestures
from ..face.names.vocabulary import ARKIT_NAMES
from ..rig import Rig
from .map_cache import shape_map_for
from .meanings import amounts_matrix


def gestures_on(rig: Rig, gestures: Gestures | None = None) -> Gestures:
    """Return people's gestures, or these, as the rig plays them through its map from ARKit's channels."""
    links = [(link.source, link.target, link.amount) for link in shape_map_for(ARKIT_NAMES, rig, None).links]
    return (gestures or human_gestures()).carried(amounts_matrix(links, ARKIT_NAMES, rig.names))
