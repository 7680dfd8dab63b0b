"""From the mouse to a movement in the world, with the habits of Blender's Move."""

from bpy.types import Context, Event
from bpy_extras.view3d_utils import region_2d_to_location_3d, region_2d_to_vector_3d
from mathutils import Matrix, Vector

_PRECISION = 0.1
_END_ON = 0.995  # the cosine beyond which an axis points too nearly at the viewer to follow the mouse


def mouse_of(event: Event) -> Vector:
    return Vector((event.mouse_region_x, event.mouse_region_y))


class Pointer:
    """`origin` is the place that was taken up, and `local` the (3, 3) axes of the head there."""

    def __init__(self, context: Context, mouse: Vector, origin: Vector, local: Matrix) -> None:
        self._view = context.region, context.region_data
        self._first = mouse.copy()
        self._last = mouse.copy()
        self._eased = mouse.copy()
        self._origin = origin
        self._local = local
        self.sight = region_2d_to_vector_3d(*self._view, mouse)
        self.letter = ""
        self.is_local = False

    def follow(self, mouse: Vector, precise: bool) -> None:
        self._eased += (mouse - self._last) * (_PRECISION if precise else 1)
        self._last = mouse

    def constrain(self, letter: str) -> None:
        """Step through the constraints of an axis: the world's, then the head's, then none."""
        if letter != self.letter:
            self.letter = letter
            self.is_local = False
        elif not self.is_local:
            self.is_local = True
        else:
            self.letter = ""

    @property
    def moved(self) -> bool:
        return self._eased != self._first

    @property
    def axis(self) -> Vector | None:
        if not self.letter:
            return None
        return (
            (self._local if self.is_local else Matrix.Identity(3)).col["XYZ".index(self.letter)].normalized()
        )

    @property
    def offset(self) -> Vector:
        start, end = (
            region_2d_to_location_3d(*self._view, at, self._origin) for at in (self._first, self._eased)
        )
        across = end - start
        axis = self.axis
        if axis is None:
            return across
        if abs(facing := axis.dot(self.sight)) > _END_ON:
            up = self._view[1].view_rotation @ Vector((0, 1, 0))
            return axis * facing * across.dot(up)
        seen = axis - facing * self.sight
        return axis * across.dot(seen) / seen.length_squared
