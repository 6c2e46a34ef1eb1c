"""What a file holds, as plain values. It works with the extension of any release."""

import bpy
import numpy as np


def groups(group):
    """It, and each group of settings within it."""
    yield group
    for it in group.bl_rna.properties:
        value = getattr(group, it.identifier)
        for inner in value if it.type == "COLLECTION" else [value]:
            if isinstance(inner, bpy.types.PropertyGroup) and it.identifier != "rna_type":
                yield from groups(inner)


def settings_of(solver):
    """By their paths from the object. An object or a material is given by its name."""
    found = {}
    for group in groups(solver.mpm_lite):
        for it in (it for it in group.bl_rna.properties if not it.is_readonly):
            value = getattr(group, it.identifier)
            value = list(value) if getattr(it, "is_array", False) else getattr(value, "name", value)
            found[group.path_from_id(it.identifier)] = value
    return found


def rows_of(geometry):
    for data in (it for it in (geometry.mesh, geometry.pointcloud) if it and len(it.attributes["position"].data)):
        yield np.hstack([[it.vector for it in data.attributes[name].data] for name in ("position", "velocity")])
    for inner in filter(None, geometry.instance_references()):
        yield from rows_of(inner)


def frames_of(solver, frames):
    """For each display and frame: the number of points or vertices, and their mean place and velocity."""
    found, before = {}, solver.mpm_lite.display
    for solver.mpm_lite.display in ("POINTS", "SURFACE", "MESH"):
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            geometry = solver.evaluated_get(bpy.context.evaluated_depsgraph_get()).evaluated_geometry()
            rows = np.vstack(list(rows_of(geometry)))
            found[f"{solver.mpm_lite.display} {frame}"] = [len(rows), *rows.mean(axis=0).tolist()]
    solver.mpm_lite.display = before
    return found
