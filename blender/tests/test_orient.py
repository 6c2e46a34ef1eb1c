"""Grains, debris and what is instanced on the points turn with their material."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion
from numpy.testing import assert_allclose
from user_actions import add, cube, folder, nodes, parts, ply_vertices, points, set_up, shown

SPIN = 3
TURN = np.array(Quaternion((0, 0, 1), SPIN * 4 / 24).to_matrix())


@pytest.fixture
def spinning():
    solver = set_up(cube((0, 0, 0.5), size=0.05), preset="jelly")
    solver.mpm_lite.sources[0].angular_velocity[2], solver.mpm_lite.output.attributes_orient = SPIN, True
    return solver


@pytest.mark.parametrize("solver_turn", [(0, 0, 0), (1, 0, 0.5)])
def test_instances_turn_with_their_particles_wherever_the_solver_is(spinning, solver_turn):
    spinning.rotation_euler = solver_turn
    bpy.ops.mpm_lite.bake()
    (instancer,) = nodes(spinning, ("GeometryNodeInstanceOnPoints", {}))
    tree = instancer.id_data
    chip, orient = tree.nodes.new("GeometryNodeMeshCube"), tree.nodes.new("GeometryNodeInputNamedAttribute")
    orient.data_type, orient.inputs["Name"].default_value = "QUATERNION", "orient"
    tree.links.new(chip.outputs[0], instancer.inputs["Instance"])
    tree.links.new(orient.outputs[0], instancer.inputs["Rotation"])
    for frame, wanted in ((1, np.eye(3)), (5, TURN)):
        shown(spinning, frame)
        chips = (it for it in bpy.context.evaluated_depsgraph_get().object_instances if it.is_instance)
        assert_allclose([np.array(it.matrix_world.to_3x3()) for it in chips], [wanted] * 64, atol=0.03)


def test_grains_turn_about_their_particle(spinning):
    bpy.ops.mpm_lite.bake()
    particles = {frame: points(spinning, frame) for frame in (1, 5)}
    spinning.mpm_lite.materials[0].grains, spinning.mpm_lite.show_grains = 4, True
    first, last = (points(spinning, frame) - places.repeat(4, axis=0) for frame, places in particles.items())
    assert_allclose(last, first @ TURN.T, atol=0.03 * np.abs(first).max())


def test_a_material_with_its_own_display_has_it_too(spinning):
    add(spinning, "materials")
    spinning.mpm_lite.display, spinning.mpm_lite.materials[0].display = "NONE", "POINTS"
    bpy.ops.mpm_lite.bake()
    (orients,) = parts(spinning, 5, "orient").values()
    assert_allclose([Quaternion(it).to_matrix() for it in orients], [TURN] * 64, atol=0.03)


def test_secondary_particles_have_theirs(scene):
    scene.frame_end = 7
    solver = set_up(preset="sand", cell=0.02)
    settings = solver.mpm_lite
    settings.display, settings.show_secondary, settings.output.secondary_amount = "NONE", True, 30
    settings.output.attributes_orient, settings.sources[0].velocity[2] = True, -2
    bpy.ops.mpm_lite.bake()
    rows, (orients,) = ply_vertices(folder(solver) / "secondary.0006.ply"), parts(solver, 7, "orient").values()
    assert len(rows) > 5
    assert_allclose(orients, np.column_stack([rows[f"orient_{at}"] for at in (3, 0, 1, 2)]), atol=1e-5)
