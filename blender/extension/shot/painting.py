"""Takes a mesh's attributes to the particles inside it. The core reads attributes only from clouds."""

from dataclasses import replace

import numpy as np
from mathutils.bvhtree import BVHTree

import mpm_lite

from .shapes import Array, Geometry
from .shot import Shot, Source


def is_painted(source: Source) -> bool:
    return source.shape.is_mesh and bool(source.shape.attributes)


def with_painted_sources_as_clouds(shot: Shot) -> Shot:
    if not any(map(is_painted, shot.sources)):
        return shot
    # The painted ones come last, since a cloud cannot keep its space from a mesh that is filled later.
    meshes = sorted((source for source in shot.sources if source.shape.is_mesh), key=is_painted)
    clouds = {id(source): inside for source, inside in zip(meshes, fill(shot, meshes), strict=True)}

    def as_cloud(source: Source) -> Source:
        entry = {key: value for key, value in source.entry.items() if key != "jitter"}
        carried_mesh = source.carried_mesh or replace(source.shape, attributes={})
        inside = clouds[id(source)]
        cloud = sampled(source.shape, inside.positions)
        return Source(entry, replace(cloud, attributes={**cloud.attributes, **inside.attributes}), carried_mesh)

    return replace(shot, sources=[as_cloud(source) if is_painted(source) else source for source in shot.sources])


def fill(shot: Shot, sources: list[Source]) -> list[Geometry]:
    """Where the core puts each source's particles, and in which island. A material for each tells them apart."""
    tables = {key: value for key, value in shot.tables.items() if key in ("scene", "domain", "walls")}
    tables["materials"] = {str(at): shot.tables["materials"][it.entry["material"]] for at, it in enumerate(sources)}
    apart = [replace(source, entry=source.entry | {"material": str(at)}) for at, source in enumerate(sources)]
    with mpm_lite.Simulation(*Shot(tables, apart, [], shot.world).for_core(), backend="cpu") as simulation:
        particles = simulation.particles()

    def cloud(at: int) -> Geometry:
        is_own = particles.materials == at
        islands = {"piece": particles.attributes["piece"][is_own, None]} if sources[at].entry.get("pieces") else {}
        return Geometry(particles.positions[is_own], attributes=islands)

    return [cloud(at) for at in range(len(sources))]


def sampled(mesh: Geometry, positions: Array) -> Geometry:
    """A cloud whose points have the values of the nearest place on the mesh."""
    places, triangles = nearest_places(mesh, positions)
    corners, weights = mesh.triangles[triangles], weights_at(mesh, triangles, places)
    nearest = corners[np.arange(len(corners)), weights.argmax(axis=1)]
    attributes = {
        name: np.einsum("nc,nck->nk", weights, values[corners]) if values.dtype.kind == "f" else values[nearest]
        for name, values in mesh.attributes.items()
    }
    return Geometry(positions, attributes=attributes)


def nearest_places(mesh: Geometry, positions: Array) -> tuple[Array, Array]:
    """Those on the mesh, and the triangles that they are in."""
    tree = BVHTree.FromPolygons(mesh.positions.tolist(), mesh.triangles.tolist(), all_triangles=True)
    places, triangles = np.empty((len(positions), 3)), np.empty(len(positions), int)
    for at, position in enumerate(positions):
        places[at], _, triangles[at], _ = tree.find_nearest(position)
    return places, triangles


def weights_at(mesh: Geometry, triangles: Array, places: Array) -> Array:
    """A corner weighs as much as the part of the triangle that lies across from it."""
    spokes = mesh.positions[mesh.triangles[triangles]] - places[:, None]
    areas = np.linalg.norm(np.cross(np.roll(spokes, 1, axis=1), np.roll(spokes, 2, axis=1)), axis=2) + 1e-30
    weights: Array = areas / areas.sum(axis=1, keepdims=True)
    return weights
