"""A solver's materials: a preset, and the parameters that override it."""

from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Material as RenderMaterial
from bpy.types import PropertyGroup

import mpm_lite

from . import playback
from .controls import enum_items, from_core, label_of, table, unit_scale
from .playback import SHOWN, looks

PRESETS = mpm_lite.presets()
MODELS = mpm_lite.models()
SCHEMA = mpm_lite.scene_schema()["properties"]["materials"]["additionalProperties"]
DISPLAYS = (
    ("POINTS", "Points", "A sphere for each particle", 1),
    ("SURFACE", "Surface", "A closed mesh around the material, for what flows or breaks", 2),
    ("MESH", "Source Mesh", "The sources' own meshes and uvs, carried along, for what stays in one piece", 3),
    ("NONE", "None", "Nothing, or only the density volume", 0),
)


def preset_property(**more: Any) -> Any:
    items = enum_items({name: preset["description"] for name, preset in PRESETS.items()})
    return EnumProperty(name="Preset", description="What it is made of", items=items, default="sand", **more)


def start_from_preset(parameters: Any, key: str) -> None:
    """A parameter whose box is ticked starts at the value that it had, so ticking changes nothing."""
    if not getattr(parameters, f"use_{key}"):
        parameters.property_unset(key)
    elif not parameters.is_property_set(key):
        material = next(it for it in parameters.id_data.mpm_lite.materials if it.parameters == parameters)
        size = material.preset_size(unit_scale(bpy.context.scene))
        setattr(parameters, key, from_core(parameters.specs[key], material.preset_value(key, size)))


def parameters_of(model: str) -> Any:
    keys = table(MODELS[model], keyable=MODELS[model]["properties"], on_toggle=start_from_preset)
    return type(f"MPM_LITE_{model}", (keys, PropertyGroup), {})


PARAMETERS = {model: parameters_of(model) for model in MODELS}
EveryModel: Any = type(
    "EveryModel", (), {"__annotations__": {model: PointerProperty(type=cls) for model, cls in PARAMETERS.items()}}
)


def preset_changed(material: Any, _context: Any) -> None:
    for model in MODELS:
        material.property_unset(model)
    if not material.name or material.name in map(label_of, PRESETS):
        material.name = label_of(material.preset)
    if material.render_material is None or looks.is_default(material.render_material):
        material.render_material = looks.for_preset(material.preset)
    material.grains, material.split = looks.of(material.preset).grains, PRESETS[material.preset]["split"]
    solver = material.id_data.mpm_lite
    # The pieces that concrete and candy start in would make lumps of sand or water.
    divided = [it for it in solver.sources if it.has_pieces and it.uses(material) and not material.suits_pieces]
    for source in divided:
        source.pieces = "none"
    if len(solver.materials) == 1 and (divided or solver.display in ("POINTS", "SURFACE")):
        solver.display = looks.display_for(material.preset)
    elif material.display in ("POINTS", "SURFACE") and solver.is_only_product(material):
        material.display = looks.display_for(material.preset)


MaterialKeys: Any = table(SCHEMA, defaults={"size": 0.1})


class Material(MaterialKeys, EveryModel, PropertyGroup):
    key: IntProperty(description="What sources know it by, since its name and its place can change")
    name: StringProperty(name="Name")
    preset: preset_property(update=preset_changed, options=set())
    render_material: PointerProperty(
        type=RenderMaterial, name="Render As", description="The material to render it with", update=playback.on_update
    )
    display: EnumProperty(
        name="Show",
        description="How this one is played, among several",
        items=(("SOLVER", "As the Rest", "As is chosen under Playback", 4), *DISPLAYS),
        default="SOLVER",
        **SHOWN,
    )
    grains: IntProperty(
        name="Grains",
        description="A render draws each of its points as this many small grains. It needs no new bake",
        default=1,
        min=1,
        soft_max=64,
        max=1000,
        **SHOWN,
    )
    measured_size: FloatProperty(
        description="About the size in m that the core will scale the preset to", default=0.1, update=playback.on_update
    )

    @property
    def parameters(self) -> Any:
        """The group of its preset's model."""
        return getattr(self, PRESETS[self.preset]["model"])

    @property
    def is_solid(self) -> bool:
        return bool(MODELS[PRESETS[self.preset]["model"]]["solid"])

    @property
    def is_liquid(self) -> bool:
        return bool(MODELS[PRESETS[self.preset]["model"]]["liquid"])

    @property
    def suits_pieces(self) -> bool:
        """A brittle material does not count as a solid, but its chunks keep their shape."""
        return self.is_solid or PRESETS[self.preset]["model"] == "cam_clay"

    def preset_size(self, scale: float) -> float:
        return float(self.size * scale if self.use_size else self.measured_size)

    def preset_value(self, key: str, size: float) -> float:
        """What the core gives a parameter that is not overridden."""
        return mpm_lite.preset_values(self.preset, size)[key]

    def entry(self, scale: float) -> dict[str, Any]:
        return {"preset": self.preset, **self.to_scene(scale), **self.parameters.to_scene(scale)}


CLASSES = (*PARAMETERS.values(), Material)
