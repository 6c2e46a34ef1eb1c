"""Colliders that are dynamic: their settings, and how a bake of them is played."""

import json
import runpy

import bpy
import numpy as np
import pytest
from installing import ROOT
from numpy.testing import assert_allclose
from test_shot import assert_render_the_fall, set_up_camera
from user_actions import cube, extension_module, key, panel, reopen, save, set_up


def with_crate(**dynamics):
    """A cube of 0.1 m that falls from 0.4 m, well away from the sand."""
    crate = cube((1, 0, 0.4), name="Crate")
    solver = set_up(cube(), colliders=[crate])
    for name, value in {"enabled": True, **dynamics}.items():
        setattr(solver.mpm_lite.colliders[0].dynamics, name, value)
    return solver, crate


def place(frame, name="Crate Baked"):
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    return np.array(bpy.data.objects[name].matrix_world)


def fallen(frames):
    return 0.4 - 9.81 / 2 * (frames / 24) ** 2


def test_another_object_plays_it_and_the_artists_own_is_as_it_was():
    solver, crate = with_crate(frame_release=3)
    crate.scale = (1, 2, 0.5)
    key(crate, "location", {1: (1, 0, 0.4), 9: (1.8, 0, 0.4)})
    curves = next(it for it in extension_module("animation").curve_lists(crate) if it)
    for point in curves[0].keyframe_points:
        point.interpolation = "LINEAR"
    bpy.ops.mpm_lite.bake()
    assert_allclose(place(2), np.array(crate.matrix_world), atol=1e-5)
    assert_allclose(place(5)[:3], np.c_[np.diag([1, 2, 0.5]), [1.4, 0, fallen(2)]], atol=1e-4)
    assert_allclose(crate.location, (1.4, 0, 0.4), atol=1e-6)
    assert [len(it.keyframe_points) for it in curves] == [2, 2, 2]
    assert crate.hide_render

    crate.modifiers.new("Finer", "SUBSURF").levels = 1
    player = bpy.data.objects["Crate Baked"]
    geometry = player.evaluated_get(bpy.context.evaluated_depsgraph_get()).evaluated_geometry()
    assert len(geometry.mesh.polygons) == 24

    bpy.context.view_layer.objects.active = solver
    bpy.ops.mpm_lite.free_bake()
    assert (crate.hide_render, crate.display_type) == (False, "TEXTURED")
    geometry = player.evaluated_get(bpy.context.evaluated_depsgraph_get()).evaluated_geometry()
    assert not (geometry.mesh and geometry.mesh.polygons)
    solver.mpm_lite.colliders[0].dynamics.enabled = False
    assert "Crate Baked" not in bpy.data.objects


def test_it_follows_the_offset_the_unit_scale_and_a_new_name(scene, tmp_path):
    scene.unit_settings.scale_length = 2
    solver, crate = with_crate()
    bpy.ops.mpm_lite.bake()
    crate.name = "Box"
    save(tmp_path / "shot.blend")
    solver = reopen(tmp_path / "shot.blend")
    solver.mpm_lite.frame_offset = 10
    assert [place(frame)[2, 3] for frame in (5, 11, 14, 99)] == pytest.approx(
        [0.4, 0.4, fallen(3), fallen(4)], abs=1e-4
    )


def test_it_renders_with_motion_blur_and_without_the_extension(scene, tmp_path):
    solver, crate = with_crate()
    crate.location.x, solver.mpm_lite.sources[0].object.location.x = 0, 5
    set_up_camera(scene)
    bpy.ops.mpm_lite.bake()
    scene.frame_set(5)
    save(tmp_path / "crate.blend")
    assert_render_the_fall(tmp_path, count=1)


def test_a_joint_can_be_on_another_collider_and_is_exported(tmp_path):
    solver, _ = with_crate(joint="hinge", mass=3)
    dynamics, post = solver.mpm_lite.colliders[0].dynamics, cube((1, 0, 0.45), name="Post")
    dynamics.hinge.speed, dynamics.joint_to = 6, post
    bpy.context.view_layer.objects.active = solver
    with pytest.raises(RuntimeError, match='"Post", which is not a collider'):
        bpy.ops.mpm_lite.bake()
    solver.mpm_lite.colliders.add().object = post
    bpy.ops.mpm_lite.bake()
    assert_allclose(place(5)[:3, [0, 3]].T, [[np.cos(1), np.sin(1), 0], [1, 0, 0.4]], atol=0.02)
    assert {"Dynamic", "Joint", "On", "Speed (rad/s)"} <= {it.name for _, it in panel(solver, opened=True).properties}

    bpy.ops.mpm_lite.export_scene(filepath=str(tmp_path / "shot.json"))
    entry = json.loads((tmp_path / "shot.json").read_text())["colliders"][1]
    assert (entry["mass"], "density" in entry, entry["hinge"]) == (
        3,
        False,
        {"axis": [0, 0, 1], "speed": 6, "to": "Post"},
    )


def test_keys_that_are_added_as_it_bakes_are_those_of_the_whole_bake(scene):
    scene.frame_end = 12
    solver, _ = with_crate()
    solver.mpm_lite.colliders[0].angular_velocity = (0, 0, 50)
    reader = extension_module("reading.solver").SolverReader(solver, scene)
    list(reader.read_all(bpy.context.view_layer))
    run = extension_module("bake.running").prepare_bake(solver, scene, reader.shot, resume=False)

    def keys():
        (curves,) = filter(None, extension_module("animation").curve_lists(bpy.data.objects["Crate Baked"]))
        return np.array([[point.co for point in curve.keyframe_points] for curve in curves])

    run.job.on_frame = run.show_frames
    run.job.run()
    added = keys()
    run.conclude()
    assert keys().shape == (10, 12 + 4, 2)
    # The last frame may have been on its way to the disk still.
    assert_allclose(added[:, : 2 + 11], keys()[:, : 2 + 11], atol=1e-6)


def test_its_settings_count_only_while_it_is_dynamic(scene):
    solver, _ = with_crate(enabled=False)
    dynamics, signature = solver.mpm_lite.colliders[0].dynamics, extension_module("bake.signature")
    signatures = []
    for dynamics.enabled, dynamics.density in ((False, 500), (False, 100), (True, 100), (True, 200)):
        signatures.append(extension_module("steps").at_once(signature.of(solver, scene))["colliders/0"])
    assert signatures[0] == signatures[1] != signatures[2] != signatures[3]


@pytest.mark.parametrize(("name", "cell_size", "low", "high"), [("boat", 0.1, 0.2, 0.45), ("ball", 0.03, 0, 0.2)])
def test_the_examples_bake_and_render(name, cell_size, low, high, tmp_path):
    example = runpy.run_path(str(ROOT / "examples/blender_rigid_bodies.py"))
    example["main"](example["SHOTS"], [name, str(tmp_path), "--width=32", "--samples=1", f"--cell-size={cell_size}"])
    assert len(list(tmp_path.glob("*.png"))) == 4
    assert low < place(bpy.context.scene.frame_end, f"{name.title()} Baked")[2, 3] < high
