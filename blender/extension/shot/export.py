"""Writes a shot as a scene file and its geometry, for `mpm-lite bake`."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..mistake import MistakeError
from .shapes import Geometry, Grid
from .shot import Shot
from .track import Track


def export(shot: Shot, path: Path) -> None:
    """The geometry goes to a folder beside the scene. Its files are numbered, so no object's name is in a path."""
    for track in shot.tracks:
        if isinstance(track.states[0].get("shape"), Grid):
            problem = f'the force "{track.entry["name"]}" is a grid, which a scene file cannot hold'
            raise MistakeError(problem, "disable it, or bake with blender --background")
        if track.entry["name"] in shot.rigid_bodies and len(list(periods(track, shot.tables["scene"]["fps"]))) > 1:
            problem = f'the rigid body "{track.entry["name"]}" is enabled twice, which a scene file cannot hold'
            raise MistakeError(problem, "keep it enabled, or bake with blender --background")
    # The core refuses here what it would refuse in the file.
    shot.for_core()
    folder = path.with_name(path.stem.replace("#", "_") + "_geometry")
    folder.mkdir(parents=True, exist_ok=True)

    scene = shot.tables | {"scene": shot.tables["scene"] | shot.world.states[0] | {"keys": keys_of(shot.world)}}
    scene["sources"] = [
        source.entry | {key: write(shape, folder, name) for key, name, shape in source.shapes(index)}
        for index, source in enumerate(shot.sources)
    ]
    scene |= {track.table: list(shot.tables.get(track.table, ())) for track in shot.tracks}
    for track in shot.tracks:
        entry = track.entry | {"keys": keys_of(track)} | write_shapes(track, folder)
        entry.pop("fed", None)
        scene[track.table] += [entry | period for period in periods(track, shot.tables["scene"]["fps"])]
    path.write_text(json.dumps(scene, indent=1, ensure_ascii=False), "utf-8")


def keys_of(track: Track) -> list[dict[str, Any]]:
    return track.scene_keys(name for name in track.states[0] if name not in ("shape", "active"))


def periods(track: Track, fps: float) -> Iterator[dict[str, float]]:
    """A scene file cannot switch an object on and off, so it gets an entry for each time that it is on."""
    last = len(track.states) - 1
    for is_active, run in itertools.groupby(range(1, last + 1), lambda frame: track.states[frame]["active"]):
        frames = list(run)
        start = max((frames[0] - 1) / fps, track.entry.get("start", 0))
        end = min(frames[-1] / fps, track.entry.get("end", np.inf))
        if is_active and start <= end:
            yield {"start": start, "end": end}


def write_shapes(track: Track, folder: Path) -> dict[str, Any]:
    """Writes its geometry, and gives the keys that name it."""
    shapes = [state.get("shape") for state in track.states]
    first = shapes[0]
    if first is None:
        return {}
    last = max((frame for frame in range(len(shapes)) if "shape" in track.changes(frame)), default=0)
    if last == 0 or not (first.is_mesh or track.emits_batches):
        return {first.key: write(first, folder, track.asset)}
    for frame, state in enumerate(track.states[: last + 1]):
        is_gap = track.emits_batches and not state["active"]
        write(Geometry(np.zeros((0, 3))) if is_gap else state["shape"], folder, f"{track.asset}.{frame:04}")
    return {first.key: f"{folder.name}/{track.asset}.####.ply", "sequence": {"last": last}}


def write(shape: Geometry, folder: Path, stem: str) -> str:
    """Gives the file's path from the scene."""
    name = f"{stem}.{'ply' if shape.uvs is None else 'obj'}"
    (write_ply if shape.uvs is None else write_obj)(shape, folder / name)
    return f"{folder.name}/{name}"


def write_ply(shape: Geometry, path: Path) -> None:
    columns = dict(zip("xyz", shape.positions.T, strict=True))
    for name, values in shape.attributes.items():
        parts = ("vx", "vy", "vz") if name == "velocity" else [f"{name}_{at}" for at in range(values.shape[1])]
        columns |= dict(zip([name] if len(parts) == 1 else parts, values.T, strict=True))
    is_float = {name: values.dtype.kind == "f" for name, values in columns.items()}
    vertices = np.empty(len(shape.positions), [(name, "<f4" if is_float[name] else "<i4") for name in columns])
    for name, values in columns.items():
        vertices[name] = values
    faces = np.empty(len(shape.triangles), [("count", "u1"), ("corners", "<u4", 3)])
    faces["count"], faces["corners"] = 3, shape.triangles

    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}"]
    header += [f"property {'float' if is_float[name] else 'int'} {name}" for name in columns]
    header += [f"element face {len(faces)}", "property list uchar uint vertex_indices", "end_header", ""]
    path.write_bytes("\n".join(header).encode() + vertices.tobytes() + faces.tobytes())


def write_obj(shape: Geometry, path: Path) -> None:
    """PLY has no uvs for corners."""
    corners = np.stack([shape.triangles, np.arange(shape.triangles.size).reshape(-1, 3)], axis=2) + 1
    with path.open("w") as file:
        # Every digit of the double, so that the mesh is filled just as it is from Blender.
        np.savetxt(file, shape.positions, "v %.17g %.17g %.17g")
        np.savetxt(file, np.reshape(np.asarray(shape.uvs), (-1, 2)), "vt %.9g %.9g")
        np.savetxt(file, corners.reshape(-1, 6), "f %d/%d %d/%d %d/%d")
