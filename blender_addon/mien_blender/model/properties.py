"""What a scene keeps in the .blend about its examples and its model."""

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
from bpy.types import Action, Object, PropertyGroup

from mien.models.registry import KINDS

from ..blend.groups import Group
from ..blend.properties import is_take
from ..hooks import on_slider
from ..rig import characters


def _is_take(self: "MienExample", candidate: Object | None) -> bool:
    return candidate is not None and is_take(candidate) and bool(candidate.users_scene)


def _is_target(self: "MienExample", candidate: Object | None) -> bool:
    return _is_take(self, candidate) and candidate != self.take and candidate.mien_take.kind != "audio"


class MienExample(PropertyGroup):
    """A take with another take, or with an action of `character` or of a `control` that drives it."""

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

        own, others = parts(self), [parts(each) for each in self.id_data.mien_model.examples if each != self]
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
        if not (self.character and self.character.users_scene and characters.is_face(self.character)):
            return "its character is gone; remove it"
        return "its range ends before it begins" if self.last < self.first else ""


class MienStyle(PropertyGroup):
    """Blender keys a slider by its place in the list, so those that the model lacks stay, hidden."""

    offered: BoolProperty()
    amount: FloatProperty(
        name="Amount",
        description="How much of this style to add. Can be keyframed",
        min=-2,
        max=2,
        soft_min=0,
        soft_max=1,
        update=on_slider(),
    )


class MienModel(Group):
    """The examples and how to train on them; then the model's file in `data`, and what is shown of it."""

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

    data: PointerProperty(type=bpy.types.Text)
    use: BoolProperty(
        name="Use the Model",
        description="Retarget through this model, rather than directly",
        options=set(),
    )
    summary: StringProperty()
    report: StringProperty()
    trained_kind: StringProperty()
    source_kind: StringProperty()
    styles: CollectionProperty(type=MienStyle)

    @property
    def active_example(self) -> MienExample | None:
        return self.examples[self.example_index] if 0 <= self.example_index < len(self.examples) else None

    @property
    def used_examples(self) -> list[MienExample]:
        return [example for example in self.examples if example.use]

    @property
    def sliders(self) -> list[MienStyle]:
        return [style for style in self.styles if style.offered] if self.data else []

    def new_example(self, take: Object, target: str) -> MienExample:
        example: MienExample = self.examples.add()
        example.take, example.target = take, target
        self.example_index = len(self.examples) - 1
        return example
