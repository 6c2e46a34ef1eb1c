"""What a solver stores for each entry of its lists of objects."""

import functools
from typing import Any

from bpy import types
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

import mpm_lite

from . import materials, pieces, playback
from .controls import enum_items, optional, rounded, table, tooltip
from .playback import looks, wireframes
from .reading.geometry import GEOMETRY_TYPES

TABLES = mpm_lite.scene_schema()["properties"]
GEOMETRY_LISTS = {
    "sources": "source",
    "emitters": "emitter",
    "colliders": "collider",
    "pins": "pin",
    "sinks": "sink",
    "transitions": "transition",
}
LISTS = GEOMETRY_LISTS | {"forces": "force"}
"""The scene's lists of objects, and the word for an entry of each."""

# Blender's own transforms and frames take the place of these.
PLACEMENT = ("scale", "rotate", "translate", "start", "end")
RIGID = ("density", "mass", "center_of_mass", "restitution", "release")
FORCE_KINDS = mpm_lite.forces()
FORCE_DEFAULTS = {"velocity": (5, 0, 0), "axis": (0, 0, 1), "acceleration": 5, "rate": 1, "size": 1}
VARYING = {
    key: spec["description"]
    for model in materials.MODELS.values()
    for key, spec in model["properties"].items()
    if spec["varies"]
}
TARGETS = VARYING | {
    "color": "Colour the particles. A shader finds it as the attribute Col",
    "shading": "Keep it with the particles, under its own name",
}


def entry_table(name: str, **more: Any) -> Any:
    return table(TABLES[name]["items"], skip=(*PLACEMENT, *RIGID, "fed", "pieces"), **more)


def material_of(member: Any) -> Any:
    known = member.id_data.mpm_lite.materials
    return next((material for material in known if f"m{material.key}" == member.material), known[0])


def body_of(member: Any) -> str | None:
    """A solid's own body has its object's name, so another is joined to it by that."""
    settings = member.id_data.mpm_lite
    is_separate = settings.separates_solids and material_of(member).is_solid and member.object
    return str(member.body) or (member.object.name if is_separate else None)


def target_picked(use: Any, _context: Any) -> None:
    """The range starts around the preset's value, since that of another parameter would be nonsense."""
    members = (member for _, member in use.id_data.mpm_lite.members())
    material = material_of(next(it for it in members if use in list(getattr(it, "attributes", ()))))
    if spec := material.parameters.specs.get(use.target):
        value = rounded(material.preset_value(use.target, material.measured_size), 3)
        use.low, use.high = (value, 10 * value) if spec.get("unit") == "Pa" else (value / 2, value)


class AttributeUse(PropertyGroup):
    name: StringProperty(name="Attribute", description="An attribute or a vertex group of the object")
    target: EnumProperty(
        name="Sets", items=enum_items(TARGETS), default="youngs_modulus", options=set(), update=target_picked
    )
    use_range: BoolProperty(
        name="Map from 0 to 1",
        description="Take the attribute as a weight between two values. Otherwise it holds the values themselves",
        options=set(),
    )
    low: FloatProperty(name="At 0", description="The value where the weight is 0, in SI or degrees", options=set())
    high: FloatProperty(name="At 1", description="The value where the weight is 1, in SI or degrees", options=set())


def is_eligible(owner: Any, obj: Any) -> bool:
    """An empty may be a box, or an instance of a collection. Any object can carry a force."""
    return bool(obj != owner.id_data and (isinstance(owner, Force) or obj.type in (*GEOMETRY_TYPES, "EMPTY")))


PICKED = {"type": types.Object, "poll": is_eligible, "update": lambda _owner, _context: wireframes.update()}


class Member:
    object: PointerProperty(name="Object", description="It takes part as the viewport shows it", **PICKED)
    enabled: BoolProperty(name="Enabled", description="Whether it takes part. This can be keyed", default=True)


Period: Any = type(
    "Period",
    (),
    {
        "__annotations__": {
            **optional(
                "frame_start", IntProperty(name="From Frame", description="It acts from here", default=1, options=set())
            ),
            **optional(
                "frame_end", IntProperty(name="To Frame", description="It stops here", default=50, options=set())
            ),
        }
    },
)


@functools.cache
def kept(items: tuple[Any, ...]) -> tuple[Any, ...]:
    """Blender crashes if the strings of a computed enum are freed."""
    return items


def material_items(member: Any, _context: Any) -> tuple[Any, ...]:
    return kept(tuple((f"m{it.key}", it.name, "", it.key) for it in member.id_data.mpm_lite.materials))


def body_names(member: Any, _context: Any, _typed: str) -> list[str]:
    settings = member.id_data.mpm_lite
    return sorted({name for it in (*settings.sources, *settings.emitters) if (name := body_of(it))})


class Filled:
    material: EnumProperty(name="Material", description="One of the solver's", items=material_items, options=set())
    attributes: CollectionProperty(type=AttributeUse)
    body: StringProperty(
        name="Body",
        description=tooltip(TABLES["sources"]["items"]["properties"]["body"]["description"]),
        options=set(),
        search=body_names,
    )

    def uses(self, material: Any) -> bool:
        return bool(material_of(self) == material)


SourceKeys: Any = entry_table("sources", defaults={"jitter": 1, "friction": 0.5})


class Source(SourceKeys, Member, Filled, pieces.Divided, PropertyGroup):
    carried_mesh: PointerProperty(
        name="Carried Mesh",
        description=tooltip(TABLES["sources"]["items"]["properties"]["carried_mesh"]["description"]),
        **PICKED,
    )


EmitterKeys: Any = entry_table("emitters", keyable=["velocity"], defaults={"friction": 0.5})


class Emitter(EmitterKeys, Member, Filled, Period, PropertyGroup):
    use_batches: BoolProperty(
        name="Points Every Frame",
        description="Emit the object's points at each frame, as they are then. Otherwise they are emitted once",
        options=set(),
    )


COLLIDER_SPECS = TABLES["colliders"]["items"]["properties"]
JOINTS = {
    kind: type(f"MPM_LITE_{kind}", (table(COLLIDER_SPECS[kind], defaults={"axis": (0, 0, 1)}), PropertyGroup), {})
    for kind in ("hinge", "slider")
}
MassKeys: Any = table(
    {
        "properties": {key: COLLIDER_SPECS[key] for key in RIGID if key != "release"}
        | {key: COLLIDER_SPECS[key] | {"type": "number"} for key in ("density", "restitution")}
    },
    defaults={"density": 500, "mass": 1},
)
Release: Any = type(
    "Release",
    (),
    {
        "__annotations__": optional(
            "frame_release",
            IntProperty(name="Free From", description="It follows its keys until this frame", default=1, options=set()),
        )
    },
)


class Dynamics(MassKeys, Release, PropertyGroup):
    enabled: BoolProperty(
        name="Dynamic",
        description="Make it a rigid body, which gravity, forces, material and other colliders move",
        options=set(),
        update=playback.on_update,
    )
    joint: EnumProperty(
        name="Joint",
        items=enum_items({"none": "It moves freely"} | {it: COLLIDER_SPECS[it]["description"] for it in JOINTS}),
        default="none",
        options=set(),
    )
    joint_to: PointerProperty(
        type=types.Object, name="On", description="The collider that the joint is on. Without one, it is on the world"
    )
    hinge: PointerProperty(type=JOINTS["hinge"])
    slider: PointerProperty(type=JOINTS["slider"])

    def body_keys(self, scale: float) -> dict[str, Any]:
        """Those of its collider, but for the release and the collider that the joint is on."""
        keys: dict[str, Any] = self.to_scene(scale)
        if "mass" in keys:
            del keys["density"]
        return keys | ({self.joint: getattr(self, self.joint).to_scene(scale)} if self.joint in JOINTS else {})


ColliderKeys: Any = entry_table("colliders", defaults={"friction": 0.5})


class Collider(ColliderKeys, Member, Period, PropertyGroup):
    dynamics: PointerProperty(type=Dynamics)


PinKeys: Any = entry_table("pins")


class Pin(PinKeys, Member, Period, PropertyGroup):
    group: StringProperty(
        name="Vertex Group",
        description="Hold what is within a cell of where this group or attribute is over a half. "
        "Without one, hold all that is inside the object",
    )


SinkKeys: Any = entry_table("sinks")


class Sink(SinkKeys, Member, Period, PropertyGroup):
    pass


def material_choice(key: str, otherwise: str, **more: Any) -> Any:
    """One of the solver's materials, or none, which is called `otherwise`."""

    def items(member: Any, context: Any) -> tuple[Any, ...]:
        # A computed enum starts at the number 0.
        known = ((*words, number + 1) for *words, number in material_items(member, context))
        return kept((("none", otherwise, "", 0), *known))

    words = TRANSITION_SPECS[key]["description"].replace("The name of the", "The")
    return EnumProperty(name=key.title(), description=tooltip(words), items=items, options=set(), **more)


def product_picked(transition: Any, _context: Any) -> None:
    """What a statue turns into is seldom to be shown as the statue is."""
    material, settings = transition.material_at("to"), transition.id_data.mpm_lite
    if material and material.display == "SOLVER" and settings.is_only_product(material):
        material.display = looks.display_for(material.preset)
    playback.update(transition.id_data)


TRANSITION_SPECS = TABLES["transitions"]["items"]["properties"]
TRIGGERS = ("speed", "stress")
TransitionKeys: Any = entry_table("transitions", defaults={"speed": 1, "stress": 10_000})


class Transition(TransitionKeys, Member, Period, PropertyGroup):
    from_material: material_choice("from", "Any")
    to_material: material_choice("to", "Unchanged", update=product_picked)
    time_attribute: StringProperty(
        name="Time Attribute",
        description="An attribute or a vertex group of the sources. A particle waits for the time that this gives it",
    )
    duration: FloatProperty(
        name="Time at 1 (s)",
        description="How long after the first frame a particle waits whose attribute is 1",
        default=1,
        min=0,
        options=set(),
    )

    def material_at(self, end: str) -> Any:
        """The one that it turns "from" or "to", or None."""
        chosen = getattr(self, f"{end}_material")
        return next((it for it in self.id_data.mpm_lite.materials if f"m{it.key}" == chosen), None)


def force_law(kind: str) -> Any:
    defaults = {"acceleration": (0, 0, 5)} if kind == "push" else FORCE_DEFAULTS
    keys = table(FORCE_KINDS[kind], defaults=defaults)
    return type(f"MPM_LITE_{kind}", (keys, PropertyGroup), {})


LAWS = {kind: force_law(kind) for kind in FORCE_KINDS}
EveryLaw: Any = type(
    "EveryLaw", (), {"__annotations__": {kind: PointerProperty(type=cls) for kind, cls in LAWS.items()}}
)


ForceKeys: Any = entry_table("forces", keyable=["strength"], defaults={"reach": 1})


class Force(ForceKeys, Member, Period, EveryLaw, PropertyGroup):
    kind: EnumProperty(
        name="Kind",
        items=enum_items({kind: spec["description"] for kind, spec in FORCE_KINDS.items()}),
        default="wind",
        options=set(),
        update=PICKED["update"],
    )
    attribute: StringProperty(name="Attribute", description="The vector on the object's points", default="velocity")

    @property
    def needs_grid(self) -> bool:
        return "grid" in FORCE_KINDS[self.kind]["properties"]


CLASSES = (
    *LAWS.values(),
    *JOINTS.values(),
    *(Dynamics, AttributeUse, Source, Emitter, Collider, Pin, Sink, Transition, Force),
)
