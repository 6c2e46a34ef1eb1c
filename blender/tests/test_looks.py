"""Render materials, grains, and materials that are shown in ways of their own."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from test_shot import PIXELS, VIEW, assert_render_the_fall, set_up_camera
from user_actions import cube, folder, panel, parts, ply_vertices, points, save, set_up, shown, values


def picture(scene, path):
    """Linear colours, with the lowest row first."""
    scene.render.image_settings.file_format, scene.render.filepath = "OPEN_EXR", str(path / "picture.exr")
    bpy.ops.render.render(write_still=True)
    return np.reshape(bpy.data.images.load(scene.render.filepath).pixels[:], (PIXELS, PIXELS, 4))


def seen_through(scene, preset, size, path):
    """The colour in the middle of a cube, against a white sky."""
    set_up_camera(scene)
    scene.camera.location, scene.camera.data.ortho_scale = (0, -2 * size, size), size / 4
    scene.render.film_transparent, scene.frame_end, scene.world = False, 1, bpy.data.worlds.new("Sky")
    if scene.world.node_tree is None:
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (1, 1, 1, 1)
    solver = set_up(cube((0, 0, size), size), preset=preset, cell=size / 6)
    solver.mpm_lite.display = "SURFACE"
    bpy.ops.mpm_lite.bake()
    return picture(scene, path)[..., :3].mean(axis=(0, 1))


@pytest.mark.parametrize("size", [0.1, 2])
@pytest.mark.parametrize(("preset", "colour"), [("water", (0.85, 0.95, 0.98)), ("honey", (0.9, 0.33, 0.04))])
def test_a_clear_liquid_has_its_colour_at_any_size(scene, tmp_path, preset, colour, size):
    assert_allclose(seen_through(scene, preset, size, tmp_path), colour, atol=0.04)


def test_an_artists_material_outlasts_a_change_of_preset():
    (material,) = set_up().mpm_lite.materials
    material.preset = "honey"
    assert (material.render_material.name, material.grains) == ("MPM Honey", 1)
    material.render_material = own = bpy.data.materials.new("Own")
    material.preset = "snow"
    assert (material.render_material, material.grains) == (own, 8)


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 2, 1)])
def test_a_surface_is_shaded_with_the_normals_of_its_file(scale):
    solver = set_up(preset="water")
    solver.mpm_lite.display = "SURFACE"
    bpy.ops.mpm_lite.bake()
    solver.scale = scale
    geometry, rows = shown(solver, 1), ply_vertices(folder(solver) / "surface.0000.ply")
    normals = np.array([it.vector for it in geometry.mesh.corner_normals]) / scale
    wanted = np.column_stack([rows[name] for name in ("nx", "ny", "nz")])[values(geometry.mesh, ".corner_vert")]
    cosines = (normals * wanted).sum(axis=1) / np.linalg.norm(normals, axis=1)
    assert cosines.min() > (0.999 if scale[0] > 0 else 0.8)


def test_grains_keep_their_place_beside_their_particle():
    solver = set_up()
    bpy.ops.mpm_lite.bake()
    particles = {frame: points(solver, frame) for frame in (1, 4.25)}
    velocity, radius = points(solver, 5, "velocity"), points(solver, 1, "radius")[0]
    assert len(particles[1]) == 512
    solver.mpm_lite.show_grains = True

    first, later = (points(solver, frame) - places.repeat(8, axis=0) for frame, places in particles.items())
    assert_allclose(later, first, atol=1e-6)
    assert len(np.unique(first.round(6), axis=0)) == 8 * 512
    assert_allclose(first.mean(axis=0), 0, atol=0.05 * radius)
    assert np.linalg.norm(first, axis=1).max() == pytest.approx(1.7 * radius, rel=0.01)
    assert_array_equal(points(solver, 5, "velocity"), velocity.repeat(8, axis=0))
    assert_array_equal(points(solver, 5, "radius"), points(solver, 1, "radius"))
    assert (points(solver, 1, "radius") ** 3).sum() == pytest.approx(0.84 * 512 * radius**3, rel=0.03)
    assert len(set(points(solver, 1, "id"))) == 8 * 512
    assert "Out of date" not in panel(solver).text


def test_a_render_has_grains_with_blur_where_there_is_no_extension(scene, tmp_path):
    set_up_camera(scene)
    solver = set_up(cube((0, 0, 0.4)), cell=0.01)
    bpy.ops.mpm_lite.bake()
    scene.frame_set(5)
    save(tmp_path / "sand.blend")
    assert_render_the_fall(tmp_path, count=1)

    # Small points hardly overlap, so 8 grains cover nearly twice as much as the particle that they stand for.
    solver.mpm_lite.point_size, covered = 0.1, []
    for solver.mpm_lite.materials[0].grains in (1, 8):
        covered.append(picture(scene, tmp_path)[..., 3].sum() * (VIEW / PIXELS) ** 2)
    assert covered[1] / covered[0] == pytest.approx(1.7, abs=0.3)


@pytest.fixture
def sand_in_water():
    solver = set_up(cube((0, 0, 0.05), name="Sand"), cube((0, 0, 0.15), name="Water"))
    bpy.ops.mpm_lite.add_entry(table="materials")
    next(it for it in solver.mpm_lite.sources if it.object.name == "Water").material = "m1"
    return solver


@pytest.mark.parametrize(
    ("rest", "sand", "water"),
    [("SURFACE", "POINTS", "SOLVER"), ("POINTS", "SOLVER", "SURFACE"), ("MESH", "POINTS", "SURFACE")],
)
def test_sand_is_grains_under_a_closed_surface_of_water(sand_in_water, rest, sand, water):
    settings = sand_in_water.mpm_lite
    settings.display, settings.materials[0].display, settings.materials[1].display = rest, sand, water
    settings.show_grains = True
    bpy.ops.mpm_lite.bake()
    found = parts(sand_in_water, 1)
    assert found.keys() == {("points", "MPM Sand"), ("mesh", "MPM Water")}
    assert len(found["points", "MPM Sand"]) == 8 * 512
    heights = found["mesh", "MPM Water"][:, 2]
    assert heights.max() == pytest.approx(0.2, abs=0.01)
    # A liquid reaches a few spacings in among grains, so that no air lies between.
    assert 0.1 - 3 * 0.0125 < heights.min() < 0.1
    assert not sand_in_water.modifiers[0].node_warnings

    settings.materials[0].display = "NONE"
    assert parts(sand_in_water, 1).keys() == {("mesh", "MPM Water")}
    assert "Frames 1 to 5 are baked" in panel(sand_in_water).text


def test_one_surface_around_both_is_meshed_again_before_one_is_taken_out(sand_in_water):
    settings = sand_in_water.mpm_lite
    settings.display = "SURFACE"
    bpy.ops.mpm_lite.bake()
    settings.materials[0].display = "POINTS"
    assert "No surface yet: Mesh Now" in panel(sand_in_water).buttons
    assert parts(sand_in_water, 1).keys() == {("points", "MPM Sand"), ("points", "MPM Water")}
    bpy.ops.mpm_lite.mesh_again()
    geometry = shown(sand_in_water, 1)
    assert 2 * len(geometry.mesh.edges) == 3 * len(geometry.mesh.polygons) > 0
    assert "No surface yet: Mesh Now" not in panel(sand_in_water).buttons


def test_a_material_with_its_own_display_stays_where_it_was_simulated(sand_in_water):
    sand_in_water.mpm_lite.materials[1].display = "SURFACE"
    bpy.ops.mpm_lite.bake()
    sand_in_water.location.x = 3
    places = [
        it.matrix_world.translation.length
        for it in bpy.context.evaluated_depsgraph_get().object_instances
        if it.is_instance
    ]
    assert_allclose(places, [0, 0], atol=1e-6)
