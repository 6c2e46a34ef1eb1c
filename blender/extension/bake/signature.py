"""Digests of what a bake depends on. They are the same at every frame, so no frame need be visited to compare them."""

import hashlib
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import bpy
import numpy as np
from bpy import types

from ..animation import curve_lists
from ..controls import frame_rate, time_stretch, unit_scale
from ..entries import LISTS, Collider, Emitter, Source, body_of
from ..materials import PARAMETERS, Material
from ..reading import fields
from ..reading.arrays import LAYOUTS, bulk, column
from ..settings import Floor, Stepping, Walls
from ..steps import Steps

ROTATION = ("rotation_mode", "rotation_euler", "rotation_quaternion", "rotation_axis_angle")
TRANSFORM = ("location", *ROTATION, "scale", "constraints")
DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")
PARENTING = ("parent", "parent_type", "parent_bone", "matrix_parent_inverse")
CONTENT = ("data", "modifiers", "pose", "rigid_body", "instance_type", "instance_collection")
# Most of the properties of these types are about drawing, or follow from others.
RELEVANT = {
    types.Object: (*TRANSFORM, *DELTAS, *PARENTING, *CONTENT),
    types.Pose: ("bones",),
    types.PoseBone: TRANSFORM,
    types.Armature: ("pose_position", "bones"),
    types.Bone: ("matrix_local", "use_deform"),
    types.Mesh: ("shape_keys",),
    types.PointCloud: (),
    types.Curves: (),
    types.Key: ("key_blocks", "eval_time"),
    types.ShapeKey: ("value", "mute", "vertex_group"),
    types.Collection: ("objects", "children", "instance_offset"),
    types.NodeTree: ("nodes", "links"),
    types.NodeLink: ("is_muted", "from_socket", "to_socket"),
    types.NodeSocket: ("identifier", "default_value"),
    types.Image: ("filepath",),
}
IRRELEVANT = re.compile(
    r"rna_type|name|render_material|measured_size|carried_mesh|point_cache|panels|bakes"
    r"|select.*|(show|is|active|open)_.*|.*_index"
)
FILLED = dict.fromkeys(("body", "friction", "use_friction")) | {"even_jitter": "even_jitter"}
TENSION = dict.fromkeys(("surface_tension", "use_surface_tension"), "use_surface_tension")
NEWER: dict[type, Mapping[str, str | None]] = {
    Source: FILLED | {"held": "held"} | dict.fromkeys(("pieces", "voronoi", "glue"), "pieces"),
    Emitter: FILLED,
    **dict.fromkeys(PARAMETERS.values(), TENSION),
    Collider: {"dynamics": "dynamics.enabled", "contact_angle": "contact_angle"},
    Floor: {"contact_angle": "contact_angle"},
    Stepping: {"sleep": "sleep"},
    Walls: {"friction": None},
    Material: {"split": "split", "display": None, "grains": None},
}
"""Settings that older bakes lack, and whose digests must not change for them.

Each counts only while the property beside it is not at its default. One with None counts apart, in `of`, or is only
about playback.
"""
OPAQUE = (types.Material, types.Scene, types.AnimData)
# Each is a few milliseconds of work.
ROWS_A_STEP, WEIGHTED_VERTICES_A_STEP = 200_000, 2000


def of(solver: Any, scene: Any) -> Steps[dict[str, str]]:
    """The keys are for `changes`."""
    settings, curves = solver.mpm_lite, Curves()

    def digest(struct: Any, names: list[str], *more: Any) -> Steps[str]:
        return Digest(curves).of_properties(struct, names, *more)

    # An object's `users_scene` searches every scene.
    scene_counts = Counter(obj for it in bpy.data.scenes for obj in it.objects)
    parts: dict[str, Any] = {
        "the frame rate": frame_rate(scene),
        "the first frame": settings.frames(scene).start,
        "the unit scale": unit_scale(scene),
        "gravity": (yield from digest(scene, ["gravity", "use_gravity"])),
        "the resolution": (yield from digest(settings, ["cell_size", "particles_per_cell"])),
        "the time scale": (yield from digest(settings, ["time_scale"])),
        "the solver's settings": (yield from digest(settings, ["stepping"])),
        "the floor": (yield from digest(settings, ["floor"])),
        "the domain": (yield from digest(settings, ["domain", "walls"])),
        "the force fields": [],
    }
    for obj in fields.acting_on(settings, scene):
        parts["the force fields"].append((yield from digest(obj, ["field"], obj)))
    # A bake from the first release has none of these parts, and is not out of date for that.
    if time_stretch(scene) != 1:
        parts["the time stretching"] = time_stretch(scene)
    if not settings.use_subframes:
        parts["the subframes"] = False
    if settings.domain and settings.walls.friction:
        parts["the walls' friction"] = settings.walls.friction
    if found := (yield from bodies(settings)):
        parts["the bodies"] = found
    for table in ("materials", *LISTS):
        for index, member in enumerate(getattr(settings, table)):
            obj = getattr(member, "object", None)
            # A carried attribute's name does count, unlike other names.
            names = [use.name for use in getattr(member, "attributes", ())]
            if obj or table in ("materials", "forces"):
                parts[f"{table}/{index}"] = yield from digest(member, [], member, names, obj and scene_counts[obj])
    # They are no part of a source's physics, but a bake keeps those that it was made with, even when meshed again.
    carried = [(at, obj, scene_counts[obj]) for at, it in enumerate(settings.sources) if (obj := it.carried_mesh)]
    if carried:
        parts["the carried meshes"] = yield from digest(settings, [], carried)
    return {key: str(value) for key, value in parts.items()}


def bodies(settings: Any) -> Steps[list[tuple[int, float | None]]]:
    """Each source's and emitter's body, by number since its name may change, and its friction. Empty for one body."""
    members = [it for it in (*settings.sources, *settings.emitters) if it.object]
    numbers: dict[str | None, int] = {}
    found = []
    for it in members:
        found.append((numbers.setdefault(body_of(it), len(numbers)), it.friction if it.use_friction else None))
        yield None
    has_contact = len(numbers) > 1 or any(it.held or it.has_pieces for it in settings.sources)
    return found if has_contact else []


def changes(before: dict[str, str], now: dict[str, str], solver: Any) -> list[str]:
    """What differs, in words."""

    def words(key: str) -> str:
        table, _, index = key.partition("/")
        if key not in now or key not in before:
            return f"the {table}" if index else key
        if not index:
            return key
        member = getattr(solver.mpm_lite, table)[int(index)]
        if table == "materials":
            return f'the material "{member.name}"'
        return f'the {LISTS[table]} "{member.object.name}"' if member.object else "the forces"

    return list(dict.fromkeys(words(key) for key in before | now if before.get(key) != now.get(key)))


class Curves:
    """Finds the curves that animate a property. It goes through those of each data-block only once."""

    def __init__(self) -> None:
        self.paths: dict[Any, dict[str, list[Any]]] = {}
        self.names: dict[Any, set[str]] = {}

    def by_path(self, block: Any) -> dict[str, list[Any]]:
        if block not in self.paths:
            self.paths[block] = {}
            for curve in itertools.chain.from_iterable(curve_lists(block)):
                self.paths[block].setdefault(curve.data_path, []).append(curve)
            self.names[block] = {path.rpartition(".")[2] for path in self.paths[block]}
        return self.paths[block]

    def of(self, struct: Any, name: str) -> list[Any]:
        curves = self.by_path(struct.id_data)
        try:
            # Blender searches a list for the path to its entry, so that is asked only where it may lead to a curve.
            return curves.get(struct.path_from_id(name), []) if name in self.names[struct.id_data] else []
        except ValueError:
            return []


class Digest:
    """Walks Blender's original data. A value that is animated is replaced by its curve."""

    def __init__(self, curves: Curves) -> None:
        self.hash = hashlib.sha256()
        self.seen: set[Any] = set()
        self.curves = curves

    def of_properties(self, struct: Any, names: list[str], *more: Any) -> Steps[str]:
        yield from self.add_properties(struct, names)
        yield from self.add(more)
        return self.hash.hexdigest()[:16]

    def add(self, value: Any) -> Steps[None]:
        if value is None or isinstance(value, str | int | float | set):
            self.hash.update(repr(sorted(value) if isinstance(value, set) else value).encode())
        elif isinstance(value, types.bpy_struct):
            yield from self.add_struct(value)
        elif isinstance(value, np.ndarray):
            for start in range(0, len(value), ROWS_A_STEP):
                self.hash.update(value[start : start + ROWS_A_STEP].tobytes())
                yield None
        elif hasattr(value, "__len__"):
            for item in value:
                yield from self.add(item)

    def add_struct(self, struct: Any) -> Steps[None]:
        if isinstance(struct, OPAQUE) or struct in self.seen:
            return
        self.seen.add(struct)
        yield from self.add(type(struct).__name__)
        listed = next((names for kind, names in RELEVANT.items() if isinstance(struct, kind)), None)
        yield from self.add_properties(struct, list(own_properties(struct) if listed is None else listed))
        for array in bulk_data(struct):
            yield from self.add(array)
            yield None
        yield None

    def add_properties(self, struct: Any, names: list[str]) -> Steps[None]:
        for name in names:
            if hasattr(struct, name):
                yield from self.add_value(getattr(struct, name), self.curves.of(struct, name))
        if isinstance(struct, types.NodesModifier) and not hasattr(struct, "properties"):
            curves = self.curves.by_path(struct.id_data)
            for name, value in sorted(struct.items()):
                yield from self.add_value(value, curves.get(f'{struct.path_from_id()}["{name}"]', []))

    def add_value(self, value: Any, curves: list[Any]) -> Steps[None]:
        if not curves:
            yield from self.add(value)
            return
        if hasattr(value, "__len__") and not isinstance(value, str):
            animated = {curve.array_index for curve in curves}
            yield from self.add([part for index, part in enumerate(value) if index not in animated])
        for curve in curves:
            points = curve.keyframe_points
            yield from self.add([bulk(points, part, np.float32, 2) for part in ("co", "handle_left", "handle_right")])
            yield from self.add([curve.mute, curve.extrapolation, [it.interpolation for it in points], curve.modifiers])
            if driver := curve.driver:
                yield from self.add(
                    [driver.expression, [target.id for it in driver.variables for target in it.targets]]
                )


def own_properties(struct: Any) -> Iterator[str]:
    """Those that the user sets, less those that every data-block or node has."""
    base = next((kind for kind in (types.ID, types.Node) if isinstance(struct, kind)), None)
    for it in struct.bl_rna.properties:
        name = it.identifier
        is_common = base and name in base.bl_rna.properties and name not in ("inputs", "outputs", "mute")
        if not is_common and counts(struct, name) and (not it.is_readonly or it.type in ("POINTER", "COLLECTION")):
            yield name
    if isinstance(struct, types.Modifier):
        yield "show_viewport"


def counts(struct: Any, name: str) -> bool:
    switches = NEWER.get(type(struct), {})
    if name not in switches:
        return not IRRELEVANT.fullmatch(name)
    switch = switches[name]
    return switch is not None and not is_at_default(struct, switch)


def is_at_default(struct: Any, path: str) -> bool:
    group, _, name = path.rpartition(".")
    owner = getattr(struct, group) if group else struct
    return bool(getattr(owner, name) == owner.bl_rna.properties[name].default)


def bulk_data(struct: Any) -> Iterator[Any]:
    if isinstance(struct, types.Mesh | types.PointCloud | types.Curves):
        # Each is looked up at its turn, since Blender moves them in memory when it adds one.
        for name in sorted(struct.attributes.keys()):
            is_hidden = name.startswith((".", "sharp_", "material_")) and name != ".corner_vert"
            if (attribute := struct.attributes.get(name)) and attribute.data_type in LAYOUTS and not is_hidden:
                yield column(attribute)
    elif isinstance(struct, types.ShapeKey) and isinstance(struct.id_data.user, types.Mesh):
        yield bulk(struct.points, "co", np.float32, 3)
    elif isinstance(struct, bpy.types.Object) and struct.type == "MESH" and struct.vertex_groups:
        vertices = struct.data.vertices
        for start in range(0, len(vertices), WEIGHTED_VERTICES_A_STEP):
            some = map(vertices.__getitem__, range(start, min(start + WEIGHTED_VERTICES_A_STEP, len(vertices))))
            yield np.array([it.weight for vertex in some for it in vertex.groups])
