"""Solids as bodies of their own, and friction on the walls."""

import bpy
import pytest
from user_actions import cube, empty, panel, points, set_up


def parting_cubes(preset="rubber"):
    """Two that touch, in the air, and move apart at 0.1 m/s each."""
    bpy.context.scene.use_gravity = False
    solver = set_up(cube((-0.05, 0, 0.5), name="Left"), cube((0.05, 0, 0.5), name="Right"), preset=preset)
    for source in solver.mpm_lite.sources:
        source.velocity[0] = 2 * source.object.location.x
    return solver


def gap(solver):
    """How much further apart their centres have come."""
    bpy.ops.mpm_lite.bake()
    return 2 * (abs(points(solver, 5)[:, 0]).mean() - abs(points(solver, 1)[:, 0]).mean())


def test_solids_part_until_they_are_joined():
    solver = parting_cubes()
    assert gap(solver) == pytest.approx(0.2 * 4 / 24, rel=0.05)
    first, second = solver.mpm_lite.sources
    second.body = first.object.name
    assert "the bodies" in panel(solver).text
    assert gap(solver) < 0.01


@pytest.mark.parametrize("integrator", ["auto", "newton"])
def test_solids_are_one_as_in_an_old_file_and_under_newton(integrator):
    solver = parting_cubes()
    solver.mpm_lite.stepping.integrator = integrator
    if integrator == "auto":
        solver.mpm_lite.property_unset("separate_solids")
    assert gap(solver) < 0.01


def test_a_bodys_friction_puts_the_bake_out_of_date_and_its_name_does_not():
    solver = parting_cubes()
    bpy.ops.mpm_lite.bake()
    solver.mpm_lite.sources[0].object.name = "Renamed"
    assert "the bodies" not in panel(solver).text
    solver.mpm_lite.sources[0].friction = 0.1
    assert "the bodies" in panel(solver).text


def test_the_walls_have_friction():
    solver = set_up(cube((0, 0, 0.05)), preset="rubber")
    settings = solver.mpm_lite
    settings.floor.enabled, settings.domain = False, empty((0, 0, 1))
    settings.sources[0].velocity = (1.5, 0, 0)
    for friction in (0, 0.3):
        settings.walls.friction = friction
        assert friction == 0 or "the walls' friction" in panel(solver).text
        solver.select_set(True)
        bpy.ops.mpm_lite.bake()
        assert points(solver, 5, "velocity")[:, 0].mean() == pytest.approx(1.5 - friction * 9.81 / 6, abs=0.05)
