"""What Blender's scene does to a bake."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from rising_sheets import EVERY_KIND
from user_actions import (
    CELL,
    LATTICE,
    add,
    cube,
    empty,
    extension_module,
    key,
    mesh,
    nodes,
    panel,
    points,
    select,
    set_up,
    sheet,
)


def mean_velocity(solver, frame=5):
    return points(solver, frame, "velocity").mean(axis=0)


def test_gravity_is_the_scenes_and_can_be_keyed(scene):
    solver = set_up(cube((0, 0, 0.5)))
    key(scene, "gravity", {3: (2.4, 0, 0), 4: (0, 0, 0)})
    bpy.ops.mpm_lite.bake()
    assert_allclose(mean_velocity(solver), [2.4 * 2.5 / 24, 0, 0], atol=5e-3)


def test_a_scene_in_centimetres_is_the_same_shot(scene):
    metres = set_up(colliders=[sheet()])
    metres.mpm_lite.sources[0].velocity = (0.5, 0, 0)
    bpy.ops.mpm_lite.bake()
    expected = {name: points(metres, 5, name) for name in ("position", "velocity", "radius")}

    scene.unit_settings.scale_length = 0.01
    solver = set_up(cube((0, 0, 20), size=10), cell=100 * CELL, colliders=[sheet(10, size=60)])
    solver.mpm_lite.sources[0].velocity = (50, 0, 0)
    assert "gravity is 0.0981 m/s²" in panel(solver).text
    scene.gravity.z = -981
    bpy.ops.mpm_lite.bake()
    for name, value in expected.items():
        assert_allclose(points(solver, 5, name) / 100, value, atol=1e-3)


def test_points_from_geometry_nodes_bring_their_velocities_and_attributes(scene):
    scene.use_gravity = False
    source = mesh(LATTICE)
    source.data.attributes.new("velocity", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", [1, 0, 0] * 64)
    source.data.attributes.new("my heat", "FLOAT", "POINT").data.foreach_set("value", range(64))
    source.data.attributes.new("tint", "FLOAT_COLOR", "POINT").data.foreach_set("color", [0.5, 0.2, 0, 1] * 64)
    source.rotation_euler.z = np.pi / 2
    nodes(source, ("GeometryNodeMeshToPoints", {}))
    solver = set_up(source)
    for name, target in (("my heat", "shading"), ("tint", "color")):
        use = solver.mpm_lite.sources[0].attributes.add()
        use.name, use.target = name, target
    bpy.ops.mpm_lite.bake()
    assert_allclose(mean_velocity(solver), [0, 1, 0], atol=1e-4)
    assert_allclose(points(solver, 5, "my_heat"), range(64))
    assert_allclose(points(solver, 5, "Col"), [[0.5, 0.2, 0, 1]] * 64, atol=0.01)


def test_the_cell_size_suits_a_cloud():
    select(mesh(np.indices((12, 12, 12)).reshape(3, -1).T * 0.02))
    bpy.ops.object.convert(target="POINTCLOUD")
    assert bpy.context.object.type == "POINTCLOUD"
    bpy.ops.mpm_lite.quick_setup()
    assert bpy.context.object.mpm_lite.cell_size == pytest.approx(0.04)
    bpy.ops.mpm_lite.bake()
    assert len(points(bpy.context.object, 5)) == 12**3


def test_a_vertex_group_sets_a_parameter_through_the_solid():
    source = cube()
    source.vertex_groups.new(name="top").add([it.index for it in source.data.vertices if it.co.z > 0], 1, "REPLACE")
    solver = set_up(source, cube((0.3, 0, 0.2)))
    solver.mpm_lite.sources_index = [it.object for it in solver.mpm_lite.sources].index(source)
    bpy.ops.mpm_lite.add_attribute()
    (use,) = solver.mpm_lite.sources[solver.mpm_lite.sources_index].attributes
    use.target = "friction_angle"
    assert (use.low, use.high) == (17, 34)
    use.target, use.low, use.high = "density", 1000, 3000
    bpy.ops.mpm_lite.bake()

    (x, y, z), density = points(solver, 1).T, points(solver, 1, "mass") / (CELL / 2) ** 3
    assert len(x) == 1024
    assert_allclose(density[x > 0.2], 1600, rtol=1e-3)
    is_by_a_side = (x < 0.2) & (np.maximum(abs(x), abs(y)) > abs(z - 0.2))
    assert_allclose(density[is_by_a_side], 2000 + 20_000 * (z[is_by_a_side] - 0.2), rtol=1e-3)

    use.target = "bulk_modulus"
    assert 'The source "Cube" sets Bulk Modulus, which Sand does not have' in panel(solver).text


@pytest.mark.parametrize("corners", [4, 2, 1])
def test_a_vertex_group_pins_and_takes_material_along(corners):
    source = cube((0, 0, 0.5))
    held = [it.index for it in source.data.vertices if it.co.z > 0][:corners]
    source.vertex_groups.new(name="hook").add(held, 1, "REPLACE")
    key(source, "location", {1: (0, 0, 0.5), 4: (0, 0, 0.55)})
    bpy.context.scene.frame_set(1)
    solver = set_up(source, preset="rubber")
    add(solver, "pins", source).group = "hook"
    bpy.ops.mpm_lite.bake()
    first = points(solver, 1)
    corner = np.linalg.norm(first - source.matrix_world @ source.data.vertices[held[0]].co, axis=1).argmin()
    assert_allclose(points(solver, 5)[corner] - first[corner], [0, 0, 0.05], atol=0.01)


def test_a_pin_lets_go_at_its_frame():
    solver = set_up(cube((0, 0, 0.5)), preset="jelly")
    add(solver, "pins", cube((0, 0, 0.5), size=0.2)).frame_end = 3
    bpy.ops.mpm_lite.bake()
    assert_allclose(points(solver, 3), points(solver, 1), atol=1e-6)
    assert mean_velocity(solver)[2] == pytest.approx(-9.81 * 2 / 24, rel=0.02)


@pytest.mark.parametrize("make", EVERY_KIND)
def test_a_collider_lifts_material_and_playing_it_does_not_date_the_bake(make):
    solver = set_up(preset="clay", colliders=[make()])
    bpy.ops.mpm_lite.bake()
    assert 0.3 < points(solver, 5)[:, 2].min() < 0.4
    for frame in (2, 4):
        bpy.context.scene.frame_set(frame)
        assert "Frames 1 to 5 are baked" in panel(solver).text


def test_a_rigid_body_collides_from_where_it_has_fallen_to(scene):
    lid = cube((0, 0, 0.5), size=0.3)
    bpy.ops.rigidbody.object_add()
    scene.frame_end = 9
    solver = set_up(cube((0, 0, 0.05)), preset="clay", colliders=[lid])
    solver.mpm_lite.use_frame_range, solver.mpm_lite.frame_start, solver.mpm_lite.frame_end = True, 4, 7
    bpy.ops.mpm_lite.bake()
    heights = points(solver, 7)[:, 2]
    assert heights.max() < lid.matrix_world.translation.z - 0.15 + 0.001 < 0.07
    assert "Frames 4 to 7 are baked" in panel(solver).text


def test_a_collider_can_be_keyed_off_and_its_keys_stay_with_it(scene):
    scene.frame_end = 9
    solver = set_up(preset="clay")
    key(add(solver, "colliders", sheet(1)), "enabled", {1: False})
    key(add(solver, "colliders", sheet(0.14)), "enabled", {1: True, 5: False})
    solver.mpm_lite.colliders_index = 0
    bpy.ops.mpm_lite.remove_entry(table="colliders")
    bpy.ops.mpm_lite.bake()
    assert points(solver, 4)[:, 2].min() > 0.135
    assert points(solver, 9)[:, 2].min() < 0.03


def test_an_emitter_streams_along_its_own_axis_into_a_sink(scene):
    scene.use_gravity, scene.frame_end = False, 9
    solver = set_up(preset="water")
    source = solver.mpm_lite.sources[0].object
    bpy.ops.mpm_lite.remove_entry(table="sources")
    assert not source.hide_render
    nozzle = sheet(0.5, size=0.1)
    nozzle.rotation_euler.y = np.pi / 2
    add(solver, "emitters", nozzle).velocity = (0, 0, 1)
    add(solver, "sinks", cube((0.4, 0, 0.5), size=0.4))
    assert "About 1,700 particles" in panel(solver).text
    bpy.ops.mpm_lite.bake()
    assert_allclose(mean_velocity(solver, 9), [1, 0, 0], atol=0.01)
    assert len(points(solver, 9)) == pytest.approx(0.2 * 0.1**2 / (CELL / 2) ** 3, rel=0.1)


def test_an_emitter_of_points_gives_a_batch_a_frame(scene):
    solver = set_up()
    batch = mesh(LATTICE)
    key(batch, "location", {1: (0.3, 0, 0), 5: (2, 0, 0)})
    emitter = add(solver, "emitters", batch)
    emitter.use_batches, emitter.inherit_velocity = True, 0
    bpy.ops.mpm_lite.bake()
    assert len(points(solver, 5)) == 512 + 5 * 64
    emitter.use_batches, emitter.frame_start = False, 3
    bpy.ops.mpm_lite.bake()
    assert [len(points(solver, frame)) for frame in (2, 5)] == [512, 512 + 64]


def test_a_domain_has_walls_that_stop_or_delete():
    solver = set_up()
    solver.mpm_lite.domain = cube((0, 0, 0.3), size=0.35)
    bpy.ops.mpm_lite.bake()
    assert points(solver, 5)[:, 2].min() > 0.125 - CELL / 2
    solver.mpm_lite.walls.z_min = "deleting"
    bpy.ops.mpm_lite.bake()
    assert len(points(solver, 5)) < 50


@pytest.mark.parametrize("kind", ["WIND", "FORCE", "VORTEX", "DRAG"])
def test_a_force_field_pushes_as_it_does_blenders_own_particles(scene, kind):
    scene.use_gravity = False
    bpy.ops.object.effector_add(type=kind, location=(-1, 0, 0.5), rotation=(0.3, 0, 0))
    field, speed = bpy.context.object.field, 1 if kind == "DRAG" else 0.2
    if kind == "DRAG":
        field.linear_drag, field.quadratic_drag = 0.1, 0.3
    else:
        field.strength, field.shape, field.falloff_power = 3, "POINT", 1
    peer = mesh([(0, 0, 0.5)])
    peer.modifiers.new("Peer", "PARTICLE_SYSTEM")
    particles = peer.particle_systems[0].settings
    particles.count, particles.frame_end, particles.emit_from, particles.timestep = 1, 1, "VERT", 1 / 24
    particles.normal_factor, particles.object_align_factor = 0, (0, 0, speed)
    solver = set_up(cube((0, 0, 0.5)), preset="rubber")
    solver.mpm_lite.sources[0].velocity = (0, 0, speed)
    bpy.ops.mpm_lite.bake()

    for frame in range(1, 6):
        scene.frame_set(frame)
    (particle,) = peer.evaluated_get(bpy.context.evaluated_depsgraph_get()).particle_systems[0].particles
    expected = np.array(particle.velocity) - [0, 0, speed]
    assert np.linalg.norm(expected) > 0.02
    assert np.linalg.norm(mean_velocity(solver) - [0, 0, speed] - expected) < 0.05 * np.linalg.norm(expected)


def test_fields_can_be_left_out_and_one_without_effect_is_named(scene):
    scene.use_gravity = False
    for kind in ("TURBULENCE", "BOID"):
        bpy.ops.object.effector_add(type=kind)
    solver = set_up()
    assert 'The Boid field "Boid" has no effect' in panel(solver).text
    bpy.ops.mpm_lite.bake()
    assert np.linalg.norm(mean_velocity(solver)) > 0.02
    solver.mpm_lite.field_collection = bpy.data.collections.new("None")
    bpy.ops.mpm_lite.bake()
    assert np.linalg.norm(mean_velocity(solver)) < 1e-6


def test_the_cores_own_forces_follow_an_object_or_its_points(scene):
    scene.use_gravity = False
    solver = set_up()
    aim = empty()
    aim.rotation_euler.y, aim.scale = np.pi / 2, (3, 3, 3)
    push = add(solver, "forces", aim)
    push.kind, push.push.acceleration, push.strength = "push", (0, 0, 3), 2
    air = mesh(np.indices((3, 3, 3)).reshape(3, -1).T - 1.0)
    air.data.attributes.new("lift", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", [0, 3, 0] * 27)
    grid = add(solver, "forces", air)
    grid.kind, grid.attribute = "force_grid", "lift"
    bpy.ops.mpm_lite.bake()
    assert_allclose(mean_velocity(solver), [1, 0.5, 0], atol=1e-3)


def test_many_objects_are_added_with_one_pass_over_the_scene(monkeypatch):
    solver, drains = set_up(), [mesh(LATTICE) for _ in range(30)]
    wireframes, hidden = extension_module("playback.wireframes"), []
    monkeypatch.setattr(wireframes, "hide", hidden.append)
    add(solver, "sinks", *drains)
    assert len(hidden) == len(solver.mpm_lite.sinks) == 30
