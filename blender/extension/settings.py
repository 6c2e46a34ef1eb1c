"""What a solver object stores."""

from collections.abc import Iterator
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

from . import entries, materials, pieces, secondary
from .controls import table
from .entries import LISTS, PICKED, PLACEMENT, RIGID, TABLES, Collider, Emitter, Force, Pin, Sink, Source, Transition
from .playback import SHOWN, formats

FloorKeys: Any = table(
    TABLES["colliders"]["items"], skip=(*PLACEMENT, *RIGID, "velocity", "angular_velocity"), defaults={"friction": 0.5}
)


class Floor(FloorKeys, PropertyGroup):
    enabled: BoolProperty(
        name="Floor", description="An endless plane, which is not rendered", default=True, options=set()
    )
    height: FloatProperty(name="Height", description="Its place on the z axis", unit="LENGTH", options=set())


SteppingKeys: Any = table(TABLES["solver"], defaults={"time_step": 1e-3})


class Stepping(SteppingKeys, PropertyGroup):
    pass


WallsKeys: Any = table(TABLES["walls"])


class Walls(WallsKeys, PropertyGroup):
    pass


OutputKeys: Any = table(TABLES["output"], defaults={"formats": ["ply"], "checkpoint_every": 10, "voxel_size": 0.05})


class Output(OutputKeys, PropertyGroup):
    pass


BACKENDS = (
    ("auto", "Auto", "A hardware GPU if there is one, or else the processor", 0),
    ("cpu", "CPU", "The processor", 1),
    ("gpu", "GPU", "The best graphics adapter", 2),
)


SolverKeys: Any = table(
    TABLES["scene"], skip=("frames", "fps", "gravity"), keyable=["time_scale"], defaults={"cell_size": 0.1}
)


class Solver(SolverKeys, PropertyGroup):
    uid: StringProperty(description="Marks this solver's bakes. An object without one is not a solver")
    format_version: IntProperty(description="How these settings are stored", options={"HIDDEN"})
    materials: CollectionProperty(type=materials.Material)
    sources: CollectionProperty(type=Source)
    emitters: CollectionProperty(type=Emitter)
    colliders: CollectionProperty(type=Collider)
    pins: CollectionProperty(type=Pin)
    sinks: CollectionProperty(type=Sink)
    transitions: CollectionProperty(type=Transition)
    forces: CollectionProperty(type=Force)
    materials_index: IntProperty(name="Material", min=0, options=set())
    sources_index: IntProperty(name="Source", min=0, options=set())
    emitters_index: IntProperty(name="Emitter", min=0, options=set())
    colliders_index: IntProperty(name="Collider", min=0, options=set())
    pins_index: IntProperty(name="Pin", min=0, options=set())
    sinks_index: IntProperty(name="Sink", min=0, options=set())
    transitions_index: IntProperty(name="Transition", min=0, options=set())
    forces_index: IntProperty(name="Force", min=0, options=set())

    floor: PointerProperty(type=Floor)
    domain: PointerProperty(name="Domain", description="Walls around this object. Without one, space is open", **PICKED)
    walls: PointerProperty(type=Walls)
    use_fields: BoolProperty(
        name="Force Fields", description="Let the scene's force fields act", default=True, options=set()
    )
    field_collection: PointerProperty(
        type=types.Collection, name="Only From", description="Take only the force fields in this collection"
    )
    stepping: PointerProperty(type=Stepping)
    separate_solids: BoolProperty(
        name="Separate Solids",
        description="Make each solid source or emitter a body of its own, unless it names one. Newton and VBD cannot",
        options=set(),
    )
    use_subframes: BoolProperty(
        name="Subframes",
        description="Read fast motion between frames too. Otherwise objects go straight from one frame to the next",
        default=True,
        options=set(),
    )
    backend: EnumProperty(name="Device", description="What simulates", items=BACKENDS, options=set())
    threads: IntProperty(name="Threads", description="0 takes one for each core", min=0, max=1024, options=set())
    memory_limit: FloatProperty(
        name="Memory Limit (GB)",
        description="A bake stops at a checkpoint before Blender holds this much. With 0, only the system limits it",
        min=0,
        options=set(),
    )

    output: PointerProperty(type=Output)
    display: EnumProperty(
        name="Show", description="What is played", items=materials.DISPLAYS, default="POINTS", **SHOWN
    )
    use_source_look: BoolProperty(
        name="Source's Look",
        description="Give a source mesh its own materials, uv maps, colours and normals. Render As fills the gaps",
        **SHOWN,
    )
    show_volume: BoolProperty(name="Density Volume", description="Play the density in a Volume object", **SHOWN)
    show_secondary: BoolProperty(
        name="Spray and Dust",
        description="Make and play spray, foam and bubbles for liquids, and dust and debris for what breaks",
        options=set(),
        update=secondary.toggled,
    )
    secondary: PointerProperty(type=secondary.Secondary)
    point_size: FloatProperty(name="Point Size", description="A factor on the radius", default=1, min=0, **SHOWN)
    viewport_percentage: FloatProperty(
        name="Viewport",
        description="The share of the points that is drawn in the viewport. Renders have them all",
        subtype="PERCENTAGE",
        default=100,
        min=0,
        max=100,
        precision=0,
        **SHOWN,
    )
    show_grains: BoolProperty(
        name="Grains in Viewport", description="Draw the grains there too. Otherwise only renders have them", **SHOWN
    )
    frame_offset: IntProperty(name="Offset", description="Play the bake this many frames later", **SHOWN)
    use_transform: BoolProperty(
        name="Move with Solver",
        description="Let this object's transform move the bake. Otherwise it is shown where it was simulated",
        **SHOWN,
    )

    cache_folder: StringProperty(
        name="Cache Folder",
        description="Each file and solver gets a folder of its own in here",
        subtype="DIR_PATH",
        default="//mpm_cache",
        options={"PATH_SUPPORTS_BLEND_RELATIVE"},
    )
    use_frame_range: BoolProperty(name="Own Range", description="Bake other frames than the scene's", options=set())
    frame_start: IntProperty(name="Start", description="The frame of the initial state", default=1, options=set())
    frame_end: IntProperty(name="End", description="The last frame", default=100, options=set())

    @property
    def separates_solids(self) -> bool:
        return bool(self.separate_solids and self.stepping.integrator not in ("newton", "vbd"))

    def frames(self, scene: Any) -> range:
        owner = self if self.use_frame_range else scene
        return range(owner.frame_start, owner.frame_end + 1)

    def members(self) -> Iterator[tuple[str, Any]]:
        """Each entry of each list of objects, with the list's name."""
        return ((name, member) for name in LISTS for member in getattr(self, name))

    def is_only_product(self, material: Any) -> bool:
        """Whether a transition makes it, and no source or emitter does."""
        is_filled = any(it.uses(material) for it in (*self.sources, *self.emitters))
        return not is_filled and any(it.material_at("to") == material for it in self.transitions)

    def output_keys(self, scale: float) -> dict[str, Any]:
        """The `output` table, with the formats that playback needs."""
        keys: dict[str, Any] = self.output.to_scene(scale)
        keys["by_material"] |= formats.needs_own_surfaces(self)
        return keys | {"formats": list(dict.fromkeys(["ply", *keys["formats"], *formats.shown(self).values()]))}


class SceneState(PropertyGroup):
    preset: materials.preset_property(options=set())
    last_solver: StringProperty(description="The name of the solver that was last set up or baked")


CLASSES = (
    *materials.CLASSES,
    *pieces.CLASSES,
    *secondary.CLASSES,
    *entries.CLASSES,
    *(Floor, Stepping, Walls, Output, Solver, SceneState),
)
