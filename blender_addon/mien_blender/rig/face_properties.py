"""What Face Check keeps in the .blend, on the object of a character's head."""

from bpy.props import BoolProperty, FloatVectorProperty, StringProperty

from ..blend.groups import Group

WITNESSES = 10


class MienFaceCheck(Group):
    """`poses` has the artist's choice for each act. `location` is five places, in the head's own space.

    Those that the artist has not `placed` hold only for the mesh whose digest is `located_on`.
    `witnesses` are where a few of its vertices were, which tells how an applied transform moved the places.
    While the act `posing` is being posed by hand, `before` has the pose to go back to.
    """

    KEY = "mien_face_check"

    poses: StringProperty()
    location: FloatVectorProperty(size=15)
    placed: BoolProperty()
    located_on: StringProperty()
    witnesses: FloatVectorProperty(size=3 * WITNESSES)
    posing: StringProperty()
    before: StringProperty()
