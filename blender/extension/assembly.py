"""Makes solvers, and gives them objects and materials."""

import itertools
import secrets
from typing import Any

import bpy
import numpy as np

from . import animation, pieces, playback, version
from .controls import label_of, rounded, unit_scale
from .mistake import MistakeError
from .playback import modifier, wireframes
from .reading.derived import tree_of
from .reading.geometry import DisabledError, read_object
from .reading.members import placement
from .shot.shapes import Geometry

NO_SOLVER = "There is no solver in the scene. Select a source and use Quick MPM Lite"
# Few enough to see the first frames at once on a laptop, and the most that a thin source may raise that to.
USUAL_PARTICLES, MOST_PARTICLES = 50_000, 400_000
# An emitter fills its shape again and again.
USUAL_IN_EMITTER = 2000
CELLS_THROUGH_THINNEST = 3


def solver_in(context: Any) -> Any:
    """The active solver, or else a selected one, or the one last used, or any."""
    scene = context.scene
    last = scene.objects.get(scene.mpm_lite.last_solver)
    candidates = itertools.chain([context.object], context.selected_objects, [last], scene.objects)
    return next((obj for obj in candidates if obj and obj.mpm_lite.uid), None)


def selected(context: Any) -> list[Any]:
    return [obj for obj in context.selected_objects if not obj.mpm_lite.uid]


def activate(context: Any, obj: Any) -> None:
    for other in context.selected_objects:
        other.select_set(False)
    obj.select_set(True)
    context.view_layer.objects.active = obj


def new_solver(context: Any, objects: list[Any], preset: str, *, as_emitters: bool) -> Any:
    """A solver with those of the objects that have geometry as its sources or emitters."""
    depsgraph = context.evaluated_depsgraph_get()
    shapes = {obj: shape for obj in objects if (shape := in_world(obj, depsgraph))}
    if not shapes:
        problem = f'"{objects[0].name}" has no faces or points' if objects else "nothing is selected"
        raise MistakeError(problem, "select a mesh or a point cloud")

    name = f"MPM {label_of(preset)}"
    solver = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    context.collection.objects.link(solver)
    settings = solver.mpm_lite
    settings.uid, settings.format_version = secrets.token_hex(8), version.FORMAT
    # They are off by default, as they are in the files that were saved without them.
    settings.separate_solids = settings.use_source_look = True
    add_material(solver, preset)
    scale = unit_scale(context.scene)
    add_members(solver, "emitters" if as_emitters else "sources", list(shapes))
    for emitter in settings.emitters:
        if is_flat(shape := shapes[emitter.object]):
            # A sheet has no room to fill, so material must stream through it.
            emitter.velocity[2] = -rounded(np.sqrt(context.scene.gravity.length * shape.extent()), 2)
    usual = USUAL_IN_EMITTER if as_emitters else USUAL_PARTICLES
    settings.cell_size = (
        rounded(cell_size(list(shapes.values()), settings.particles_per_cell, usual) * scale, 2) / scale
    )
    settings.floor.height = floor_height(list(shapes.values()), needs_room=as_emitters)
    if preset in pieces.CRACKING_PRESETS:
        crack_sources(settings, shapes, scale)
    modifier.ensure(solver)
    playback.update(solver)
    context.scene.mpm_lite.last_solver = solver.name
    return solver


def crack_sources(settings: Any, shapes: dict[Any, Geometry], scale: float) -> None:
    """The sources' own meshes are shown, since they keep the sharp edges of the chunks."""
    if settings.sources:
        settings.materials[0].parameters.initial_compaction = pieces.COMPACTION
    for source in settings.sources:
        size = shapes[source.object].extent() * scale
        pieces.crack(source, settings.materials[0].preset_value("density", size or 1), size)
    if settings.sources and all(shape.is_mesh for shape in shapes.values()):
        settings.display = "MESH"


def in_world(obj: Any, depsgraph: Any) -> Geometry | None:
    try:
        shape = read_object(obj, depsgraph, points=True)
    except DisabledError:
        return None
    shape = shape and shape.without_loose_vertices()
    return shape.transformed(placement(obj, depsgraph, 1)) if shape and np.isfinite(shape.positions).all() else None


def is_flat(shape: Geometry) -> bool:
    return shape.is_mesh and shape.volume() <= 1e-6 * shape.extent() ** 3


def cell_size(shapes: list[Geometry], particles_per_cell: float, usual_particles: int) -> float:
    """A cloud's points are particles already, so their spacing decides. Meshes get a handy number of particles."""
    spacings = [spacing for shape in shapes if not shape.is_mesh and (spacing := point_spacing(shape))]
    if spacings:
        return float(min(spacings) * np.cbrt(particles_per_cell))
    solids = [(shape.volume(), shape.area()) for shape in shapes if shape.is_mesh and not is_flat(shape)]
    if not solids:
        return max(shape.extent() for shape in shapes) / 8 or 0.1
    filled = sum(volume for volume, _ in solids) * particles_per_cell
    thinnest = min(2 * volume / area for volume, area in solids)
    finest, usual = np.cbrt([filled / MOST_PARTICLES, filled / usual_particles])
    return float(np.clip(thinnest / CELLS_THROUGH_THINNEST, finest, usual))


def point_spacing(cloud: Geometry) -> float:
    """From the room that a few of the points share with their neighbours, which suits scattered points too."""
    points, tree = cloud.positions.tolist(), tree_of(cloud.positions)
    # On a lattice, the 30th nearest point is two spacings away, and among scattered ones about as far.
    return float(np.quantile([tree.find_n(point, 30)[-1][2] for point in points[:: len(points) // 200 + 1]], 0.25)) / 2


def floor_height(shapes: list[Geometry], *, needs_room: bool) -> float:
    """0, unless a shape reaches below that, or stands on it and `needs_room`. Then it can fall half its size."""
    lowest = min(shapes, key=lambda shape: float(shape.positions[:, 2].min()))
    bottom, size = float(lowest.positions[:, 2].min()), lowest.extent()
    return 0 if bottom >= (0.1 if needs_room else -1e-4) * size else rounded(bottom - size / 2, 4)


def add_material(solver: Any, preset: str) -> None:
    settings = solver.mpm_lite
    key = max((material.key for material in settings.materials), default=-1) + 1
    material = settings.materials.add()
    material.key, material.preset = key, preset
    settings.materials_index = len(settings.materials) - 1


def add_members(solver: Any, table: str, objects: list[Any]) -> None:
    """None among the objects stands for an entry to pick one in. Only some lists can have an object twice."""
    settings = solver.mpm_lite
    members = getattr(settings, table)
    may_repeat = table in ("pins", "transitions", "forces")
    known = set() if may_repeat else {member.object for member in members if member.object}
    material = settings.materials[min(settings.materials_index, len(settings.materials) - 1)]
    with wireframes.deferred():
        for obj in (obj for obj in objects if obj not in known):
            member = members.add()
            if table in ("sources", "emitters"):
                # Even jitter is off by default, as it is in the files that were saved without it.
                member.material, member.even_jitter = f"m{material.key}", True
            member.object = obj
            setattr(settings, f"{table}_index", len(members) - 1)


def replace_material(settings: Any, old: Any, new: Any) -> None:
    choices = [(member, "material") for member in (*settings.sources, *settings.emitters)]
    choices += [(member, name) for member in settings.transitions for name in ("from_material", "to_material")]
    for member, name in choices:
        if getattr(member, name) == f"m{old.key}":
            setattr(member, name, f"m{new.key}")


def remove_entry(solver: Any, table: str) -> None:
    settings = solver.mpm_lite
    entries, index = getattr(settings, table), getattr(settings, f"{table}_index")
    if index >= len(entries) or (table == "materials" and len(entries) == 1):
        return
    if table == "materials":
        replace_material(settings, entries[index], entries[0 if index else 1])
    entries.remove(index)
    animation.close_gap(solver, f"mpm_lite.{table}", index)
    setattr(settings, f"{table}_index", max(index - 1, 0))
    wireframes.update()
    playback.update(solver)
