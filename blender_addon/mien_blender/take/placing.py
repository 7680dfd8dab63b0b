"""Where a take's markers stand: at `home`, where the artist left them, or wherever a view has moved them."""

from bpy.types import Object
from mathutils import Matrix

from .properties import MienPlacing

_SAME = 1e-5  # of a matrix's largest number


def home(take_object: Object) -> Matrix:
    """Return where the take belongs.

    A move that the artist makes while the head is held still counts, and one over the character does not.
    """
    kept = MienPlacing.of(take_object)
    if not kept.away:
        return take_object.matrix_world.copy()
    if kept.over or alike(take_object.matrix_world, kept.shown):
        return Matrix(kept.home)
    return take_object.matrix_world @ kept.shown.inverted_safe() @ kept.home


def show_at(take_object: Object, matrix: Matrix, over: bool) -> None:
    """Show the take at `matrix`.

    Markers `over` the character are drawn in front, since half of them lie under its skin.
    """
    kept = take_object.mien_placing
    if (
        kept.away
        and kept.over == over
        and alike(take_object.matrix_world, matrix)
        and alike(kept.shown, matrix)
    ):
        return  # or each update of the scene would ask for another
    kept.home = home(take_object).transposed()[:]
    if kept.over != over:
        take_object.show_in_front = kept.over = over
    kept.away = True
    kept.shown = matrix.transposed()[:]
    take_object.matrix_world = matrix


def go_home(take_object: Object) -> None:
    if MienPlacing.of(take_object).away:
        take_object.matrix_world = home(take_object)
        take_object.show_in_front &= not take_object.mien_placing.over
        take_object.property_unset("mien_placing")


def alike(first: Matrix, second: Matrix) -> bool:
    largest = max(abs(number) for row in first[:3] for number in row)
    return all(abs(number) <= _SAME * largest for row in first - second for number in row)
