"""A bake is shown where and when it was simulated."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from rising_sheets import keyed
from user_actions import add, cube, empty, key, mesh, panel, points, set_up, shown, values, volume_file


def moved(solver):
    solver.location = (1, 2, 3)


def turned_and_mirrored(solver):
    solver.rotation_euler, solver.scale = (0.3, 1, 2), (-2, 2, 2)


def on_a_moving_parent_that_shears_it(solver):
    solver.parent, solver.rotation_euler.z = empty(), 0.7
    solver.parent.scale = (1, 3, 0.5)
    key(solver.parent, "location", {1: (0, 0, 0), 5: (4, 0, 0)})


def in_world(solver, frame):
    """What the viewport draws of it, by name."""
    geometry = shown(solver, frame)
    data, matrix = geometry.pointcloud or geometry.mesh, np.array(solver.matrix_world)
    linear = matrix[:3, :3]
    seen = {"position": values(data, "position") @ linear.T + matrix[:3, 3]}
    seen["velocity"] = values(data, "velocity") @ linear.T
    if geometry.pointcloud:
        return seen | {"radius": values(data, "radius") * np.cbrt(abs(np.linalg.det(linear)))}
    normals = np.array([face.normal for face in data.polygons]) @ np.linalg.inv(linear)
    return seen | {"normal": normals / np.linalg.norm(normals, axis=1, keepdims=True)}


@pytest.mark.parametrize("move", [moved, turned_and_mirrored, on_a_moving_parent_that_shears_it])
def test_the_solvers_transform_moves_nothing_that_it_shows(scene, move):
    scene.frame_end, scene.unit_settings.scale_length = 3, 0.5
    solver = set_up(preset="jelly")
    settings = solver.mpm_lite
    settings.output.formats_surface = settings.output.formats_mesh = settings.show_volume = True
    bpy.ops.mpm_lite.bake()
    (volume,) = solver.children
    expected = {}
    for settings.display in ("POINTS", "SURFACE", "MESH"):
        expected[settings.display] = in_world(solver, 3)

    move(solver)
    for settings.display, before in expected.items():
        for name, now in in_world(solver, 3).items():
            assert_allclose(now, before[name], atol=1e-2 if name == "normal" else 1e-5, err_msg=name)
    assert_allclose(volume.matrix_world, np.diag([2, 2, 2, 1]), atol=1e-5)
    assert "is moved" not in panel(solver).text


def test_a_moved_solver_shows_each_material_in_its_place():
    solver = set_up(cube((-0.1, 0, 0.2)), cube((0.1, 0, 0.2)))
    bpy.ops.mpm_lite.add_entry(table="materials")
    solver.mpm_lite.sources[1].material = "m1"
    turned_and_mirrored(solver)
    bpy.ops.mpm_lite.bake()
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    matrices = [np.array(it.matrix_world) for it in instances if it.is_instance]
    assert_allclose(matrices, [np.eye(4)] * 2, atol=1e-6)


def test_a_bake_moves_with_its_solver_if_that_is_asked_for():
    solver = set_up()
    solver.mpm_lite.show_volume = solver.mpm_lite.use_transform = True
    moved(solver)
    bpy.ops.mpm_lite.bake()
    assert_allclose(in_world(solver, 1)["position"].mean(axis=0), (1, 2, 3.2), atol=1e-3)
    assert_allclose(solver.children[0].matrix_world.translation, (1, 2, 3))
    assert '"MPM Sand" is moved' in panel(solver).text


@pytest.mark.parametrize(("new", "frames"), [(200, range(2, 11)), (50, range(1, 4))])
def test_a_bake_keeps_step_with_stretched_animation(scene, new, frames):
    collider = keyed()
    solver = set_up(cube((0, 0, 0.2)), preset="clay", colliders=[collider])
    solver.mpm_lite.show_volume = True
    falling = set_up(cube((2, 0, 2)))
    scene.render.frame_map_new, scene.frame_start, scene.frame_end = new, frames[0], frames[-1]
    key(collider, "location", {1: (0, 0, 0.1), 2: (0, 0, 0.14), 6: (0, 0, 0.6)})
    for bpy.context.view_layer.objects.active in (solver, falling):
        bpy.ops.mpm_lite.bake()

    for number, frame in enumerate(frames):
        seconds = number * 100 / new / 24
        assert points(falling, frame)[:, 2].mean() == pytest.approx(2 - 9.81 / 2 * seconds**2, abs=5e-3)
        # Motion blur goes by the seconds of the film.
        assert_allclose(points(falling, frame, "velocity")[:, 2], -9.81 * seconds * 100 / new, atol=1e-3)
        assert 0 < points(solver, frame)[:, 2].min() - collider.matrix_world.translation.z < 0.15
        assert volume_file(solver, frame).name == f"density.{number:04}.vdb"


def test_time_stretching_dates_a_bake_and_moves_an_emitters_start_with_the_keys(scene):
    solver = set_up()
    solver.mpm_lite.show_volume = True
    add(solver, "emitters", cube((1, 0, 1))).frame_start = 2
    for scene.render.frame_map_new, start in ((200, 4), (100, 2)):
        bpy.ops.mpm_lite.bake()
        assert len(points(solver, start - 1)) == 512 < len(points(solver, start + 1))
        assert volume_file(solver, 3).name == "density.0002.vdb"
    scene.render.frame_map_new = 300
    assert "Changed since the bake: the time stretching" in panel(solver).text


@pytest.mark.parametrize("display", ["POINTS", "SURFACE"])
def test_a_frame_without_particles_is_no_error(scene, display):
    scene.frame_end = 7
    solver = set_up()
    solver.mpm_lite.display, solver.mpm_lite.show_volume = display, True
    bpy.ops.mpm_lite.remove_entry(table="sources")
    emitter = add(solver, "emitters", cube((0, 0, 1)))
    emitter.frame_start = emitter.frame_end = 3
    add(solver, "sinks", cube((0, 0, 1), size=1)).frame_start = 5
    bpy.ops.mpm_lite.bake()
    for frame in (0, 1, 2, 4, 6, 7, 99):
        geometry = shown(solver, frame)
        data = geometry.pointcloud or geometry.mesh
        assert bool(data and len(values(data, "position"))) == (frame == 4)
        assert [it.message for it in solver.modifiers[0].node_warnings] == []
        assert volume_file(solver, frame).exists()


def test_an_object_that_only_pins_or_steers_is_not_rendered():
    source, hand, hook, air = cube(), cube(), cube(), mesh([(0, 0, 0)])
    solver = set_up(source, colliders=[hand])
    add(solver, "pins", source, hand, hook)
    add(solver, "forces", air).kind = "velocity_grid"
    assert [obj.hide_render for obj in (source, hand, hook, air)] == [False, False, True, True]
    assert hook.display_type == "WIRE"
    solver.mpm_lite.pins_index = [it.object for it in solver.mpm_lite.pins].index(hook)
    bpy.ops.mpm_lite.remove_entry(table="pins")
    assert (hook.hide_render, hook.display_type) == (False, "TEXTURED")
