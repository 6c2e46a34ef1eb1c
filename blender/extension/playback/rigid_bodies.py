"""Plays each rigid body in an object of its own, with keys from the bake and the geometry of the artist's object."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Quaternion

import mpm_lite

from ..animation import curve_lists
from ..reading.arrays import bulk
from ..record import Record
from . import modifier, placement
from .nodes import NodeBuilder

TAG, KEYED_TAG = "mpm_lite_rigid_body", "mpm_lite_keyed_from"
CHANNELS = ("location", "rotation_quaternion", "scale")
LINEAR = 1


def players(solver: Any) -> list[Any]:
    """A file without their graph has none, and is spared a search of all its objects."""
    if not any(TAG in tree for tree in bpy.data.node_groups):
        return []
    return [obj for obj in bpy.data.objects if TAG in obj and obj[TAG].get("solver") == solver and obj.users_collection]


def shown(solver: Any) -> set[Any]:
    """The artist's objects whose place a player takes."""
    return shown_by(players(solver))


def shown_by(among: Iterable[Any]) -> set[Any]:
    return {player[TAG].get("object") for player in among if KEYED_TAG in player}


def update(solver: Any, folder: Path | None, record: Record) -> bool:
    """Says whether other objects are shown than before."""
    known = {player[TAG].get("object"): player for player in players(solver)}
    before = shown_by(known.values())
    originals = originals_of(solver, record, known)
    if folder and originals:
        parent = solver if placement.follows_solver(solver) else None
        for original in originals.values():
            player = known[original] = known.get(original) or create(solver, original)
            if player.parent != parent:
                player.parent = parent
        update_keys({name: known[it] for name, it in originals.items()}, folder, record, solver.mpm_lite.frame_offset)
    dynamic = {member.object for member in solver.mpm_lite.colliders if member.dynamics.enabled}
    for original in known.keys() - set(originals.values()):
        retire(known.pop(original), is_wanted=original in dynamic)
    return shown_by(known.values()) != before


def update_keys(by_body: dict[str, Any], folder: Path, record: Record, offset: int) -> None:
    """While a bake runs, only its new frames are keyed. At its end all are, since a resume may have redone some."""
    running = f"{folder.name} {offset}" if mpm_lite.Cache.status(folder).is_baking else ""
    # Keys are written again only when this text changes.
    source = f"{folder.name} {(folder / 'stats.jsonl').stat().st_size} {offset}" + " so far" * bool(running)
    stale = {body: player for body, player in by_body.items() if player.get(KEYED_TAG) != source}
    if not stale:
        return
    is_continued = running and all(player[TAG].get("running") == running for player in stale.values())
    since = min(player[TAG]["keyed_to"] for player in stale.values()) if is_continued else 0
    frames = mpm_lite.Cache.all_stats(folder)[since:]
    for body, matrices in motions(frames, record).items():
        if body and (player := stale.get(body)):
            write_keys(player, matrices, record, offset, since)
            player[KEYED_TAG] = source
            player[TAG].update({"baked_as": record.rigid_bodies[body], "running": running})
            player[TAG]["keyed_to"] = frames[-1]["frame"]
            show(player, player[TAG]["object"])


def originals_of(solver: Any, record: Record, known: dict[Any, Any]) -> dict[str, Any]:
    """The artist's object for each of the bake's bodies. It may have been renamed since."""
    objects = {member.object.name: member.object for member in solver.mpm_lite.colliders if member.object}
    objects = {player[TAG].get("baked_as"): obj for obj, player in known.items() if obj and obj.users_scene} | objects
    return {name: objects[baked_as] for name, baked_as in record.rigid_bodies.items() if baked_as in objects}


def motions(frames: list[dict[str, Any]], record: Record) -> dict[str | None, dict[float, Any]]:
    """Each body's matrices, by frame of the bake and in order."""
    states: dict[str | None, dict[int, mpm_lite.RigidBody]] = {}
    for stats in frames:
        for body in mpm_lite.rigid_bodies(stats):
            states.setdefault(body.name, {})[stats["frame"]] = body
    found = {}
    for name, bodies in states.items():
        matrices: dict[float, Any] = {frame: Matrix(body.matrix.tolist()) for frame, body in bodies.items()}
        # As material does, it goes on for half a frame past either end, so that those frames blur too.
        for frame, way in ((min(bodies), -1), (max(bodies), 1)):
            seconds = way / 2 * record.time_scales[min(frame, len(record.time_scales) - 1)] / record.fps
            matrices |= {frame + way * 0.5: drifted(bodies[frame], seconds), frame + way * 0.6: matrices[frame]}
        found[name] = dict(sorted(matrices.items()))
    return found


def drifted(body: mpm_lite.RigidBody, seconds: float) -> Any:
    turn = Quaternion(body.angular_velocity * seconds).to_matrix().to_4x4()
    to_centre, onward = Matrix.Translation(-body.center), Matrix.Translation(body.center + body.velocity * seconds)
    return onward @ turn @ to_centre @ Matrix(body.matrix.tolist())


def write_keys(player: Any, matrices: dict[float, Any], record: Record, offset: int, since: int) -> None:
    """Unless `since` is 0, the keys before that frame of the bake stay."""
    times = [time for time in matrices if time >= since or not since]
    frames = (record.first_frame + offset + np.array(times)) * record.time_stretch
    for path in CHANNELS:
        player.keyframe_insert(path, frame=frames[0])
    found = {(curve.data_path, curve.array_index): curve for curves in curve_lists(player) for curve in curves}
    curves = [found[path, index] for path in CHANNELS for index in range(len(getattr(player, path)))]
    earlier = [bulk(curve.keyframe_points, "co", np.float32, 2) for curve in curves]
    kept = [keys[keys[:, 0] < np.float32(frames[0])] if since else keys[:0] for keys in earlier]

    rows, last = [], Quaternion([keys[-1, 1] for keys in kept[3:7]]) if all(map(len, kept)) else None
    for time in times:
        location, rotation, scale = matrices[time].decompose()
        # A quaternion and its negative are one rotation, but keys between the two would go the long way round.
        last = rotation = -rotation if last and rotation.dot(last) < 0 else rotation
        rows.append([*(location / record.unit_scale), *rotation, *scale])
    for curve, before, values in zip(curves, kept, np.transpose(rows), strict=True):
        keys, places = curve.keyframe_points, np.vstack([before, np.column_stack([frames, values])])
        keys.clear()
        keys.add(len(places))
        keys.foreach_set("co", places.astype(np.float32).ravel())
        keys.foreach_set("interpolation", np.full(len(places), LINEAR, np.int32))
        curve.update()
    player.animation_data.action.update_tag()


def show(player: Any, original: Any) -> None:
    for playing in (it for it in player.modifiers if it.type == "NODES" and it.node_group and TAG in it.node_group):
        modifier.write_input(playing, "Object", original)


def retire(player: Any, *, is_wanted: bool) -> None:
    """It is only emptied while another bake may need it, or the user has put something on it."""
    if not (is_wanted or player.children):
        bpy.data.objects.remove(player)
    elif player.pop(KEYED_TAG, None):
        show(player, None)


def create(solver: Any, original: Any) -> Any:
    name = f"{original.name} Baked"
    player = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    player[TAG], player.rotation_mode = {"solver": solver, "object": original}, "QUATERNION"
    known = (tree for tree in bpy.data.node_groups if TAG in tree and not tree.library)
    player.modifiers.new("MPM Lite Rigid Body", "NODES").node_group = next(known, None) or create_graph()
    solver.users_collection[0].objects.link(player)
    return player


def create_graph() -> Any:
    """It gives another object's geometry as it is now, so later work on its modifiers and materials shows."""
    tree = bpy.data.node_groups.new("MPM Lite Rigid Body", "GeometryNodeTree")
    tree[TAG], tree.is_modifier = True, True
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    tree.interface.new_socket("Object", description="What is shown", socket_type="NodeSocketObject")
    builder = NodeBuilder(tree)
    geometry = builder.node("GeometryNodeObjectInfo", builder.node("NodeGroupInput"), output="Geometry")
    tree.links.new(geometry, tree.nodes.new("NodeGroupOutput").inputs[0])
    builder.arrange(tree.nodes)
    return tree
