"""Held sources, transitions, keyed materials, pieces and glue."""

import json

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from user_actions import LATTICE, add, cube, empty, folder, key, mesh, panel, parts, points, select, set_up


def exported(tmp_path):
    bpy.ops.mpm_lite.export_scene(filepath=str(tmp_path / "shot.json"))
    return json.loads((tmp_path / "shot.json").read_text())


def by_id(solver, frame, attribute="position"):
    return points(solver, frame, attribute)[points(solver, frame, "pid").argsort()]


def drops(solver, frame):
    return by_id(solver, 1)[:, 2] - by_id(solver, frame)[:, 2]


def with_material(solver, preset):
    material = add(solver, "materials")
    material.preset = preset
    return material


def painted_along_x(obj):
    """Gives it the vertex group "cue", which is 0 on its left and 1 on its right."""
    group = obj.vertex_groups.new(name="cue")
    for vertex in obj.data.vertices:
        group.add([vertex.index], float(vertex.co.x > 0), "REPLACE")
    return obj


def test_a_held_source_stands_until_a_moving_transition_reaches_it():
    solver = set_up()
    solver.mpm_lite.sources[0].held = True
    wand = cube((0, 0, 0.6), size=0.4)
    key(wand, "location", {2: (0, 0, 0.6), 3: (0, 0, 0.2)})
    add(solver, "transitions", wand)
    bpy.ops.mpm_lite.bake()
    assert not drops(solver, 3).any()
    assert drops(solver, 5) == pytest.approx(9.81 * (2 / 24) ** 2 / 2, rel=0.05)
    assert wand.hide_render


def test_a_collider_that_is_a_transition_too_stays_in_view():
    ball = cube((1, 0, 0))
    add(set_up(colliders=[ball]), "transitions", ball)
    assert not ball.hide_render


def test_a_material_without_a_source_is_shown_in_its_own_way_and_suits_what_it_was(scene):
    scene.frame_end = 3
    solver = set_up(cube(size=0.2), preset="jelly", cell=0.05)
    solver.mpm_lite.display, solver.mpm_lite.sources[0].held = "SURFACE", True
    product = add(solver, "materials")
    transition = add(solver, "transitions", cube((0, 0, 0.4), size=0.4))
    transition.to_material, transition.frame_start = "m1", 2
    assert (product.preset, product.display) == ("water", "SURFACE")
    product.preset = "sand"
    bpy.ops.mpm_lite.bake()
    assert list(parts(solver, 1)) == [("mesh", "MPM Jelly")]
    shown = parts(solver, 3)
    assert len(shown["points", "MPM Sand"]) == 256
    assert shown["mesh", "MPM Jelly"][:, 2].max() == pytest.approx(0.2, abs=0.02)
    panel(solver)
    assert product.measured_size == pytest.approx(0.2, rel=0.01)


def test_a_vertex_group_times_the_release():
    solver = set_up(painted_along_x(cube()))
    solver.mpm_lite.sources[0].held = True
    transition = add(solver, "transitions", cube(size=0.4))
    transition.time_attribute, transition.duration = "cue", 6 / 24
    bpy.ops.mpm_lite.bake()
    x, has_moved = by_id(solver, 1)[:, 0], drops(solver, 5) != 0
    assert has_moved[x < -0.02].all()
    assert not has_moved[x > 0.02].any()

    transition.time_attribute = "other"
    assert 'waits for "other", which no source has' in panel(solver).text


def test_speed_sets_a_transition_off_and_from_limits_it():
    solver = set_up(preset="jelly")
    with_material(solver, "sand").display = "POINTS"
    for start, end, speed in (("m0", "m1", 1), ("m1", "m0", 9)):
        transition = add(solver, "transitions", cube(size=1))
        transition.from_material, transition.to_material, transition.speed = start, end, speed
    bpy.ops.mpm_lite.bake()
    assert [list(parts(solver, frame)) for frame in (3, 4)] == [[("points", "MPM Jelly")], [("points", "MPM Sand")]]


def test_a_transition_lets_go_of_a_material_that_is_removed(tmp_path):
    solver = set_up()
    with_material(solver, "water")
    transition = add(solver, "transitions", cube())
    transition.to_material, transition.stress = "m1", 500
    assert exported(tmp_path)["transitions"][0].items() >= {"to": "Water", "stress": 500}.items()
    bpy.ops.mpm_lite.remove_entry(table="materials")
    assert transition.to_material == "m0"
    transition.to_material = "none"
    assert exported(tmp_path)["transitions"][0].keys().isdisjoint({"to", "stress"})


def test_a_keyframed_parameter_softens_the_material(scene, tmp_path):
    solver = set_up(cube((0, 0, 0.05)), preset="jelly")
    parameters = solver.mpm_lite.materials[0].parameters
    parameters.poisson_ratio = 0.25
    key(parameters, "youngs_modulus", {3: 1e5, 4: 300})
    scene.frame_end = 6
    scene.frame_set(5)
    material = exported(tmp_path)["materials"]["Jelly"]
    assert material["youngs_modulus"] == 1e5
    assert material["keys"] == [{"frame": at, "youngs_modulus": it} for at, it in ((0, 1e5), (2, 1e5), (3, 300))]
    bpy.ops.mpm_lite.bake()
    assert drops(solver, 3).max() < 0.002
    assert drops(solver, 6).max() > 0.02
    scene.frame_set(1)
    assert "Changed" not in panel(solver).text


@pytest.mark.parametrize(("last_key", "is_same_take"), [(2, True), (4, False)])
def test_resuming_takes_a_new_take_only_if_the_new_frames_bring_keys(scene, last_key, is_same_take):
    solver, scene.frame_end = set_up(), 3
    key(solver.mpm_lite.materials[0].parameters, "cohesion", {1: 0, last_key: 100})
    bpy.ops.mpm_lite.bake()
    baked, scene.frame_end = folder(solver), 4
    bpy.ops.mpm_lite.bake(resume=True)
    assert (folder(solver) == baked) == is_same_take
    assert "Frames 1 to 4 are baked" in panel(solver).text


def two_islands():
    left, right = cube((-0.05, 0, 0.5)), cube((0.05, 0, 0.5))
    select(left, right)
    bpy.ops.object.join()
    return left


def two_clumps():
    cloud = mesh(np.concatenate([LATTICE - (0.025, 0, 0), LATTICE + np.array((0.025, 0, 0))]).tolist())
    cloud.data.attributes.new("piece", "INT", "POINT").data.foreach_set("value", [0] * 64 + [1] * 64)
    return cloud


@pytest.mark.parametrize(("make", "is_painted"), [(two_islands, False), (two_islands, True), (two_clumps, False)])
def test_islands_and_a_clouds_attribute_give_pieces(scene, make, is_painted):
    scene.frame_end = 1
    solver = set_up(painted_along_x(make()) if is_painted else make(), preset="jelly")
    source = solver.mpm_lite.sources[0]
    source.pieces = "islands"
    if is_painted:
        use = source.attributes.add()
        use.name, use.target = "cue", "shading"
    bpy.ops.mpm_lite.bake()
    assert_allclose(points(solver, 1, "piece"), points(solver, 1)[:, 0] > 0)


def test_a_cloud_without_the_attribute_is_told_so():
    solver = set_up(mesh(LATTICE.tolist()))
    solver.mpm_lite.sources[0].pieces = "islands"
    assert 'has no attribute "piece"' in panel(solver).text


def test_the_focus_is_an_object_and_a_whole_source_has_no_glue(scene, tmp_path):
    scene.unit_settings.scale_length = 2
    focus = empty((0.25, 0, 0.5))
    source = set_up().mpm_lite.sources[0]
    source.pieces, source.glue = "voronoi", 800
    source.voronoi.count, source.voronoi.seed, source.voronoi.focus = 5, 3, focus
    (entry,) = exported(tmp_path)["sources"]
    assert (entry["voronoi"], entry["glue"]) == ({"count": 5, "seed": 3, "focus": [0.5, 0, 1]}, 800)
    source.pieces = "none"
    assert exported(tmp_path)["sources"][0]["glue"] == 0


def chunk_sizes(solver, frame):
    ((positions,), (pieces,)) = (parts(solver, frame, name).values() for name in ("position", "piece"))
    return [np.linalg.norm(positions[pieces == it].std(axis=0)) for it in np.unique(pieces)]


@pytest.mark.parametrize(("speed", "breaks"), [(0, False), (2, True)])
@pytest.mark.parametrize(("preset", "glue"), [("concrete", 4700), ("candy", 2900)])
def test_what_is_brittle_stands_and_a_blow_cracks_it(scene, preset, glue, speed, breaks):
    scene.frame_end = 4
    cube((0, 0, 0.1), size=0.2)
    bpy.ops.mpm_lite.quick_setup(preset=preset)
    solver = bpy.context.object
    settings, source = solver.mpm_lite, solver.mpm_lite.sources[0]
    assert (settings.display, source.pieces, source.glue) == ("MESH", "voronoi", glue)
    settings.cell_size, settings.backend, settings.threads = 0.04, "cpu", 1
    source.voronoi.count, source.velocity[2] = 8, -speed
    bpy.ops.mpm_lite.bake()
    ((first,), (last,), (inside,)) = (parts(solver, *it).values() for it in ((1,), (4,), (4, "inside")))
    assert set(inside) == {0, 1}
    spread = np.ptp(last[:, :2], axis=0).max() - np.ptp(first[:, :2], axis=0).max()
    assert spread > 0.03 if breaks else abs(spread) < 0.002
    assert chunk_sizes(solver, 4) == pytest.approx(chunk_sizes(solver, 1), rel=0.1)


def test_concrete_keeps_its_pieces_as_another_solid_but_not_as_sand():
    cube()
    bpy.ops.mpm_lite.quick_setup(preset="concrete")
    settings, found = bpy.context.object.mpm_lite, []
    for settings.materials[0].preset in ("candy", "sand"):
        found.append((settings.sources[0].pieces, settings.display))
    assert found == [("voronoi", "MESH"), ("none", "POINTS")]


@pytest.mark.parametrize(
    ("group", "name", "value", "words"),
    [
        ("stepping", "sleep", False, "the solver's settings"),
        ("sources[0]", "held", True, 'the source "Cube"'),
        ("sources[0]", "glue", 5, 'the source "Cube"'),
        ("sources[0]", "friction", 0.1, "the bodies"),
        ("sources[0].voronoi", "seed", 5, 'the source "Cube"'),
        ("transitions[0]", "from_material", "m0", 'the transition "Wand"'),
    ],
)
def test_each_puts_a_bake_out_of_date(scene, group, name, value, words):
    scene.frame_end = 1
    solver = set_up(preset="concrete")
    add(solver, "transitions", cube(name="Wand"))
    bpy.ops.mpm_lite.bake()
    setattr(solver.mpm_lite.path_resolve(group), name, value)
    assert f"Changed since the bake: {words}" in panel(solver).text
