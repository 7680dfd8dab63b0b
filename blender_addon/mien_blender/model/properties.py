"""What the .blend keeps of learning: the scene's examples and settings, and each character's model."""

from typing import cast

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Object, PropertyGroup, Scene, Text

from mien.models.registry import KINDS

from ..blend import overrides, stored
from ..blend.groups import Group
from ..blend.properties import is_take
from ..hooks import on_slider
from ..rig import characters
from ..take import shoot


def _is_take(self: "MienExample", candidate: Object | None) -> bool:
    return candidate is not None and is_take(candidate) and bool(candidate.users_scene)


def _is_target(self: "MienExample", candidate: Object | None) -> bool:
    return _is_take(self, candidate) and candidate != self.take and candidate.mien_take.kind != "audio"


class MienExample(PropertyGroup):
    """A take with another take, or with an action of `character` or of a `control` that drives it.

    A pair of takes that has no character is every character's.
    """

    use: BoolProperty(name="Use", description="Train on this example", default=True)
    take: PointerProperty(type=Object, name="Take", description="What the model is given", poll=_is_take)
    target: EnumProperty(items=(("ACTION", "Action", ""), ("TAKE", "Take", "")))
    target_take: PointerProperty(
        type=Object, name="Target", description="The take that the model should make of it", poll=_is_target
    )
    action: PointerProperty(
        type=Action, name="Action", description="The animation that the model should make of it"
    )
    character: PointerProperty(type=Object)
    control: PointerProperty(type=Object)
    start: IntProperty(name="Take Starts", description="The action's frame at which the take begins")
    first: IntProperty(name="From", description="The first frame of the action to learn from")
    last: IntProperty(name="To", description="The last frame of the action to learn from")
    keyed_only: BoolProperty(
        name="Keyed Frames Only", description="Learn only from the frames that you keyed or changed"
    )
    style: StringProperty(
        name="Style", description="A name for this way of performing, such as happy. Each name gets a slider"
    )

    def is_for(self, head: Object | None) -> bool:
        """Say whether it teaches this character. With none, every example is meant."""
        return head is None or self.character == head or not self._has_character

    @property
    def _has_character(self) -> bool:
        return bool(self.character and self.character.users_scene and characters.is_face(self.character))

    def shows(self, head: Object, family: str) -> bool:
        """Say whether it is ticked, and has this character's action for a take."""
        ticked = self.use and self.target == "ACTION"
        return bool(ticked and self.character == head and self.take and shoot.family(self.take) == family)

    @property
    def goal(self) -> Action | Object | None:
        """The action or the take that its take should become."""
        return self.action if self.target == "ACTION" else self.target_take

    @property
    def title(self) -> str:
        return " with ".join(each.name for each in (self.take, self.goal) if each) or "an example"

    @property
    def label(self) -> str:
        """For its row, which is short: its style or take, and as much as tells it from the other rows."""

        def parts(example: MienExample) -> list[str]:
            take = example.take.name if example.take else "No take"
            span = [f"{example.first}-{example.last}"] if example.target == "ACTION" else []
            return [
                *filter(None, [example.style.strip()]),
                take,
                *span,
                example.goal.name if example.goal else "?",
            ]

        own = parts(self)
        others = [parts(each) for each in self.id_data.mien_model.examples if each != self]
        telling = own[:1]
        for index, part in enumerate(own):
            alike = [other for other in others if other[index : index + 1] == [part]]
            if index > 0 and len(alike) < len(others):
                telling.append(part)
            others = alike
        return ", ".join(telling)

    @property
    def problem(self) -> str:
        """What stops it from being trained on, if anything does."""
        if not _is_take(self, self.take):
            return "its take is gone; choose another"
        if self.target == "TAKE":
            return "" if _is_target(self, self.target_take) else "choose the take that it should become"
        if self.action is None:
            return "its action is gone; choose another"
        if not self._has_character:
            return "its character is gone; remove it"
        return "its range ends before it begins" if self.last < self.first else ""


class MienStyle(PropertyGroup):
    """Blender keys a slider by its place in the list, so one that no model has stays, hidden."""

    amount: FloatProperty(
        name="Amount",
        description="How much of this style to add. Can be keyframed",
        min=-2,
        max=2,
        soft_min=0,
        soft_max=1,
        update=on_slider(),
    )


class MienFix(PropertyGroup):
    """A row of the list of fixes: `seconds` into the take of a `family`, which was called `take`.

    A range lasts `until` then, and has the `weights` that were right. A saved fix has only its `take` and
    `frame`. `meant` is as a pin's. `taught_as` is the name by which the model knows the take.
    """

    kind: EnumProperty(
        items=(
            ("EDIT", "Edit", "A frame with pins or keys"),
            ("RANGE", "Range", "Frames that are marked as right"),
            ("SAVED", "Saved", "A fix that came with a model"),
            ("NONE", "None", "A row of a library that an override has dropped"),
        )
    )
    use: BoolProperty(
        name="Use", description="Learn from this at the next Train", default=True, options=set()
    )
    take: StringProperty()
    frame: IntProperty()
    family: StringProperty()
    seconds: FloatProperty()
    until: FloatProperty()
    meant: StringProperty()
    is_note: BoolProperty()
    conflict: StringProperty()
    taught_as: StringProperty()
    weights: PointerProperty(type=Text)


class MienLearnt(Group):
    """A character's `fixes`, its model's file in `data`, and what is shown of that.

    `base` is the model that was loaded, from which Train goes on. `styles` has a name a line. A scene has one
    too, for a model that came with no character selected.
    """

    KEY = "mien_learnt"

    fixes: CollectionProperty(type=MienFix)
    fix_index: IntProperty(name="Fix", options=set())
    data: PointerProperty(type=Text)
    base: PointerProperty(type=Text)
    use: BoolProperty()
    summary: StringProperty()
    report: StringProperty()
    trained_kind: StringProperty()
    source_kind: StringProperty()
    styles: StringProperty()

    @property
    def listed(self) -> list[MienFix]:
        return [fix for fix in self.fixes if fix.kind != "NONE"]

    def point(self, field: str, block: Text | None) -> None:
        """Have `data` or `base` be another block, and drop the old one unless it is still used."""
        before = getattr(self, field)
        setattr(self, field, block)
        stored.discard(before)


def take_of(family: str) -> Object | None:
    """Return a version of the take, unless it has been deleted."""
    kin = (each for each in bpy.data.objects if is_take(each) and shoot.family(each) == family)
    return next((each for each in kin if each.users_scene), None)


def learnt_for(scene: Scene, head: Object | None) -> MienLearnt:
    """Return the group with the model that serves a character: its own, or else the scene's."""
    is_own = head is not None and (MienLearnt.of(head).data or not MienLearnt.of(scene).data)
    return MienLearnt.of(head if is_own else scene)


def _in_use(settings: "MienModel") -> bool:
    learnt = learnt_for(cast(Scene, settings.id_data), characters.selected_head(bpy.context))
    return bool(learnt.data and learnt.use)


def _put_to_use(settings: "MienModel", use: bool) -> None:
    learnt = learnt_for(cast(Scene, settings.id_data), characters.selected_head(bpy.context))
    if learnt.data:
        overrides.open_up(learnt.id_data)
        learnt.use = use


class MienModel(Group):
    """The examples, how to train, and the style sliders, which are keyed in the scene."""

    KEY = "mien_model"

    examples: CollectionProperty(type=MienExample)
    example_index: IntProperty(name="Example", options=set())
    kind: EnumProperty(
        name="Kind",
        description="The kind of model to train",
        items=(
            ("auto", "Automatic", "Style for named styles, the IOHMM for sound, and otherwise the IOTRBM"),
            *((name, kind.label, kind.summary) for name, kind in KINDS.items()),
        ),
        options=set(),
    )
    preset: EnumProperty(
        name="Preset",
        description="The model's size, and how it is trained",
        items=(
            ("NONE", "Mien's Settings", "The settings that measured best"),
            ("paper", "The Paper's Settings", "As published, for comparison"),
            ("noisy", "Noisy Capture", "For markers that jitter. Less exact on clean takes"),
        ),
        options=set(),
    )
    seed: IntProperty(
        name="Seed",
        description="The same seed gives the same model, and the same idle motion",
        min=0,
        options=set(),
    )
    align: BoolProperty(
        name="Align Timing",
        description="Match each target to its take in time, for pairs that were not recorded together",
        options=set(),
    )

    use: BoolProperty(
        name="Use the Model",
        description="Retarget through the selected character's model, rather than directly",
        get=_in_use,
        set=_put_to_use,
        options=set(),
    )
    styles: CollectionProperty(type=MienStyle)

    @property
    def active_example(self) -> MienExample | None:
        return self.examples[self.example_index] if 0 <= self.example_index < len(self.examples) else None

    def new_example(self, take: Object, target: str, head: Object | None) -> MienExample:
        example: MienExample = self.examples.add()
        example.take = take
        example.target = target
        example.character = head
        self.example_index = len(self.examples) - 1
        return example
