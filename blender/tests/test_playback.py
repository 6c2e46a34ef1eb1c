"""What the modifier and the volume show."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from user_actions import cube, folder, key, panel, points, set_up, shown, values, volume_file


def test_frames_are_offset_held_and_carried_on_to_subframes():
    solver = set_up(cube((0, 0, 0.5)))
    assert len(points(solver, 1)) == 0
    bpy.ops.mpm_lite.bake()
    first, third, last = (points(solver, frame) for frame in (1, 3, 5))
    velocity = points(solver, 3, "velocity")
    assert_allclose(velocity, np.tile([0, 0, -9.81 * 2 / 24], (512, 1)), atol=1e-3)
    assert_array_equal(points(solver, 3, "id"), np.arange(512))
    assert_allclose(points(solver, 2.75), third - velocity / 4 / 24, atol=1e-6)

    solver.mpm_lite.frame_offset = 10
    for frame, expected in ((3, first), (11, first), (13, third), (99, last)):
        assert_array_equal(points(solver, frame), expected)
    assert not points(solver, 99, "velocity").any()
    assert "Out of date" not in panel(solver).text


def test_the_viewport_draws_a_share_of_the_points_and_always_the_same():
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    radius = points(solver, 1, "radius")[0]
    solver.mpm_lite.viewport_percentage, solver.mpm_lite.point_size = 25, 2
    assert len(points(solver, 1)) == pytest.approx(128, abs=30)
    assert_array_equal(points(solver, 1, "id"), points(solver, 5, "id"))
    assert_allclose(points(solver, 1, "radius"), 2 * radius)


def test_blur_follows_a_keyed_time_scale(scene):
    solver = set_up()
    scene.use_gravity, solver.mpm_lite.sources[0].velocity = False, (1, 0, 0)
    key(solver.mpm_lite, "time_scale", {2: 1, 4: 0.25})
    bpy.ops.mpm_lite.bake()
    for frame, time_scale in ((2, 1), (5, 0.25)):
        assert_allclose(points(solver, frame, "velocity")[:, 0], time_scale, rtol=1e-4)
        assert_allclose((points(solver, frame) - points(solver, frame - 1))[:, 0], time_scale / 24, rtol=1e-3)


def test_each_material_has_its_own_look():
    solver = set_up(cube((-0.1, 0, 0.2)), cube((0.1, 0, 0.2)))
    settings = solver.mpm_lite
    bpy.ops.mpm_lite.add_entry(table="materials")
    next(it for it in settings.sources if it.object.location.x > 0).material = "m1"
    settings.output.formats_surface = True
    bpy.ops.mpm_lite.bake()

    geometry = shown(solver, 1)
    parts = geometry.instance_references()
    sides = {it.pointcloud.materials[-1].name: np.sign(values(it.pointcloud, "position")[:, 0]).sum() for it in parts}
    assert sides == {"MPM Sand": -512, "MPM Water": 512}
    settings.display = "SURFACE"
    geometry = shown(solver, 1)
    sides = {(geometry.mesh.materials[it.material_index].name, it.center.x > 0) for it in geometry.mesh.polygons}
    assert sides == {("MPM Sand", False), ("MPM Water", True)}

    settings.materials_index = 0
    bpy.ops.mpm_lite.remove_entry(table="materials")
    assert [it.material for it in settings.sources] == ["m1", "m1"]
    assert folder(solver).is_dir()


def test_the_source_mesh_comes_back_whole_with_its_uvs():
    source = cube((0, 0, 0.5))
    solver = set_up(source, preset="jelly")
    solver.mpm_lite.display = "MESH"
    bpy.ops.mpm_lite.bake()
    geometry = shown(solver, 3)
    mesh = geometry.mesh
    assert (len(mesh.vertices), len(mesh.polygons)) == (8, 12)
    assert values(mesh, "position")[:, 2].mean() == pytest.approx(0.5 - 9.81 / 2 * (2 / 24) ** 2, abs=2e-3)
    assert {tuple(it.vector) for it in mesh.uv_layers[0].uv} == {tuple(it.vector) for it in source.data.uv_layers[0].uv}
    assert values(mesh, "sharp_edge").sum() == 12


def test_meshing_again_keeps_the_particles_and_shows_the_new_surface():
    solver = set_up()
    settings = solver.mpm_lite
    bpy.ops.mpm_lite.bake()
    baked = folder(solver)
    simulated = (baked / "particles.0004.ply").stat().st_mtime_ns
    with pytest.raises(RuntimeError, match="Only particles"):
        bpy.ops.mpm_lite.mesh_again()
    assert folder(solver) == baked
    settings.display = "SURFACE"
    assert "No surface yet: Mesh Now" in panel(solver).buttons
    assert len(points(solver, 5)) == 512

    faces = []
    for settings.output.surface_detail in (1, 2):
        bpy.ops.mpm_lite.mesh_again()
        geometry = shown(solver, 1)
        faces.append(len(geometry.mesh.polygons))
    assert faces[1] / faces[0] == pytest.approx(4, rel=0.25)
    assert (folder(solver) / "particles.0004.ply").stat().st_mtime_ns == simulated
    assert "Frames 1 to 5 are baked" in panel(solver).text


def test_the_volume_plays_the_same_frames_and_never_an_old_path(scene):
    scene.frame_start, scene.frame_end = 11, 15
    solver = set_up()
    solver.mpm_lite.show_volume, solver.mpm_lite.frame_offset = True, 2
    (volume,) = solver.children
    bpy.ops.mpm_lite.bake()
    assert [volume_file(solver, frame).name for frame in (1, 13, 14, 99)] == [
        f"density.000{at}.vdb" for at in (0, 0, 1, 4)
    ]
    paths = {volume_file(solver, 14)}
    for again in (bpy.ops.mpm_lite.bake, bpy.ops.mpm_lite.mesh_again):
        again()
        paths.add(volume_file(solver, 14))
    assert len(paths) == 3
    bpy.ops.mpm_lite.free_bake()
    assert volume.data.filepath == ""


def test_a_new_source_keeps_its_grains_apart():
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    places = points(solver, 1)
    assert (np.linalg.norm(places[:, None] - places, axis=2) + np.eye(len(places))).min() > 0.6 * 0.0125
