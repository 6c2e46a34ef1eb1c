"""Motion that whole frames do not show."""

import subprocess

import bpy
import numpy as np
import pytest
from installing import PROGRAM
from numpy.testing import assert_allclose
from rising_sheets import keyed
from user_actions import CELL, add, cube, empty, extension_module, folder, key, mesh, panel, points, set_up, sheet

REACH = 0.3


@pytest.fixture(autouse=True)
def weightless(scene):
    scene.use_gravity, scene.frame_end = False, 2


def blade(cuts=1):
    """An upright sheet along x, from the z axis outwards."""
    vertices = [(x, 0, z) for x in np.linspace(0, REACH + 0.1, cuts + 1) for z in (0.1, 0.3)]
    return mesh(vertices, [(at, at + 2, at + 3, at + 1) for at in range(0, 2 * cuts, 2)], "Blade")


def spin(owner, degrees, axis=2):
    owner.rotation_mode = "XYZ"
    owner.driver_add("rotation_euler", axis).driver.expression = f"radians({degrees} * (frame - 1))"


def turned(degrees):
    spin(obj := blade(), degrees)
    return obj


def swung(degrees):
    """Its origin is not on the axis."""
    obj = blade()
    for vertex in obj.data.vertices:
        vertex.co.x -= REACH
    obj.location.x, obj.parent = REACH, empty()
    spin(obj.parent, degrees)
    return obj


def rigged(degrees, obj=None, weights=lambda _vertex: 1):
    obj = obj or blade()
    bpy.ops.object.armature_add()
    rig, group = bpy.context.object, obj.vertex_groups.new(name="Bone")
    for vertex in obj.data.vertices:
        group.add([vertex.index], weights(vertex), "REPLACE")
    obj.modifiers.new("Rig", "ARMATURE").object = rig
    spin(rig.pose.bones["Bone"], degrees, axis=1)
    return obj


def rigged_beside_a_still_part(degrees):
    obj = blade()
    still = sheet(0.5)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.join()
    assert still not in bpy.context.selected_objects
    return rigged(degrees, obj, lambda vertex: vertex.co.z < 0.4)


def rigged_on_a_still_body(degrees):
    """One surface: a post on the axis stands still, and the blade on top of it turns."""
    post = [(x, 0, z) for z in np.linspace(-1, 0.1, 12) for x in (0, 0.005)]
    top = [(0, 0, 0.3), (0.005, 0, 0.3), (REACH + 0.1, 0, 0.1), (REACH + 0.1, 0, 0.3)]
    foot = [(-0.5, 0, -1), (-0.5, 0, -0.9)]
    faces = [(at, at + 1, at + 3, at + 2) for at in range(0, 24, 2)] + [(23, 26, 27, 25), (0, 2, 29, 28)]
    return rigged(degrees, mesh(post + top + foot, faces), lambda vertex: vertex.co.z > 0)


def ball_at(degrees):
    """A little rubber in the blade's way, and the direction in which that comes by."""
    angle = np.radians(degrees)
    ball = cube((REACH * np.cos(angle), REACH * np.sin(angle), 0.2), size=0.05)
    return ball, np.array([-np.sin(angle), np.cos(angle), 0])


def assert_is_struck(solver, direction, degrees):
    """It leaves at between the blade's own speed and twice that."""
    speed = points(solver, 2, "velocity").mean(axis=0) @ direction
    assert 0.7 < speed / (np.radians(degrees) * 24 * REACH) < 2.1


@pytest.mark.parametrize(
    ("make", "degrees"),
    [(turned, 180), (turned, 250), (turned, 360), (turned, 720), (swung, 120), (rigged, 120), (rigged, 360)]
    + [(make, 120) for make in (rigged_beside_a_still_part, rigged_on_a_still_body)],
)
def test_a_blade_strikes_what_is_on_its_arc(make, degrees):
    ball, direction = ball_at(60)
    solver = set_up(ball, preset="rubber", colliders=[make(degrees)])
    bpy.ops.mpm_lite.bake()
    assert_is_struck(solver, direction, degrees)
    assert "too fast" not in panel(solver).text


def test_a_piston_that_is_back_within_the_frame_strikes():
    piston = sheet()
    piston.driver_add("location", 2).driver.expression = "0.1 + 0.1 * sin(pi * (frame - 1))"
    solver = set_up(preset="rubber", colliders=[piston])
    bpy.ops.mpm_lite.bake()
    assert points(solver, 2, "velocity")[:, 2].mean() > 3


def test_a_pin_carries_material_round_a_whole_turn():
    hook = cube((REACH, 0, 0.2), size=0.2)
    hook.parent = empty()
    spin(hook.parent, 360)
    solver = set_up(cube((REACH, 0, 0.2), size=0.05), preset="rubber")
    add(solver, "pins", hook)
    bpy.ops.mpm_lite.bake()
    assert_allclose(points(solver, 2).mean(axis=0), (REACH, 0, 0.2), atol=CELL)
    assert points(solver, 2, "velocity")[:, 1].mean() == pytest.approx(2 * np.pi * 24 * REACH, rel=0.1)


def test_a_rigged_emitter_lays_material_along_its_arc():
    nozzle = cube((REACH, 0, 0.2), size=0.05)
    bpy.ops.object.transform_apply()
    solver = set_up(preset="water")
    bpy.ops.mpm_lite.remove_entry(table="sources")
    add(solver, "emitters", rigged(170, nozzle)).inherit_velocity = 0
    bpy.ops.mpm_lite.bake()
    x, y, _ = points(solver, 2).T
    assert_allclose(np.hypot(x, y), REACH, atol=0.06)
    assert np.histogram(np.degrees(np.arctan2(y, x)), bins=8, range=(0, 170))[0].all()


def test_a_force_that_turns_once_a_frame_pushes_nowhere():
    solver, aim = set_up(), empty()
    spin(aim, 360)
    push = add(solver, "forces", aim)
    push.kind, push.push.acceleration, solver.mpm_lite.stepping.time_step = "push", (24, 0, 0), 1e-3
    bpy.ops.mpm_lite.bake()
    # One that stood still would give 1 m/s.
    assert np.linalg.norm(points(solver, 2, "velocity").mean(axis=0)) < 0.05


def test_an_exported_scene_has_the_subframes(tmp_path):
    ball, direction = ball_at(60)
    solver = set_up(ball, preset="rubber", colliders=[rigged_beside_a_still_part(250)])
    bpy.ops.mpm_lite.export_scene(filepath=str(tmp_path / "shot.json"))
    subprocess.run([PROGRAM, "bake", tmp_path / "shot.json", "--out", tmp_path / "farm", "--backend=cpu"], check=True)
    extension_module("playback.modifier").write(solver, {"Folder": str(tmp_path / "farm")})
    assert "are baked" in panel(solver).text
    assert_is_struck(solver, direction, 250)


def test_resuming_gives_the_same_frames_and_starts_anew_only_for_more_subframes(scene):
    collider = blade()
    key(collider, "rotation_euler", {1: (0, 0, 0), 3: (0, 0, 7), 4: (0, 0, 7), 6: (0, 0, 7.05)})
    solver = set_up(ball_at(60)[0], preset="rubber", colliders=[collider])
    scene.frame_end = 6
    bpy.ops.mpm_lite.bake()
    whole = (folder(solver) / "particles.0005.ply").read_bytes()
    scene.frame_end = 2
    bpy.ops.mpm_lite.bake()
    takes = [folder(solver)]
    for scene.frame_end in (3, 5, 6):
        bpy.ops.mpm_lite.bake(resume=True)
        takes.append(folder(solver))
        assert ("this is a new take" in panel(solver).text) == (scene.frame_end == 3)
    assert takes[0] != takes[1] == takes[2] == takes[3]
    assert (takes[0] / "particles.0001.ply").exists()
    assert (takes[3] / "particles.0005.ply").read_bytes() == whole


def test_a_jump_takes_the_whole_frame_as_all_does_without_subframes():
    collider = sheet()
    collider.driver_add("location", 2).driver.expression = "0.1 * floor(frame)"
    solver = set_up(preset="clay", colliders=[collider])
    baked = []
    for solver.mpm_lite.use_subframes in (True, False):
        bpy.ops.mpm_lite.bake()
        baked.append((folder(solver) / "particles.0001.ply").read_bytes())
    assert baked[0] == baked[1]
    assert points(solver, 2)[:, 2].min() > 0.2


def test_a_mesh_that_cannot_be_followed_is_named():
    pin = cube((0, 0, 0.2), size=0.4, name="Wrung")
    solver = set_up()
    add(solver, "pins", rigged(150, pin, lambda vertex: vertex.co.z > 0))
    bpy.ops.mpm_lite.bake()
    assert 'The pin "Wrung" bends too fast to follow between frames: after frame 1' in panel(solver).text


def test_a_still_scene_is_read_at_no_subframe_and_a_slow_one_at_one_a_frame(scene):
    def count_subframes():
        seen = []
        bpy.app.handlers.frame_change_post.append(lambda scene, _: seen.append(scene.frame_subframe))
        try:
            bpy.ops.mpm_lite.bake()
        finally:
            bpy.app.handlers.frame_change_post.pop()
        return np.count_nonzero(seen)

    scene.frame_end, still = 5, sheet()
    still.modifiers.new("Smooth", "SUBSURF")
    solver = set_up(colliders=[still])
    assert count_subframes() == 0
    add(solver, "colliders", keyed(), rigged(3))
    assert count_subframes() == 4
