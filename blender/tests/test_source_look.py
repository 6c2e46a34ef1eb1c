"""A carried mesh keeps its sources' materials, uv maps, colours and normals."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from user_actions import (
    add,
    bake_in_background,
    cube,
    folder,
    key,
    nodes,
    panel,
    parts,
    reopen,
    save,
    set_up,
    shown,
    tick_until,
    values,
)


def toy(name="Toy", location=(0, 0, 0.5), uv_name="UVMap", **more):
    """Its top has a second material. A second uv map and its colours tell each corner's face and place."""
    obj = cube(location, name=name, **more)
    mesh = obj.data
    for part in ("Sides", "Top"):
        mesh.materials.append(bpy.data.materials.new(f"{name} {part}"))
    mesh.polygons[5].material_index, mesh.uv_layers[0].name = 1, uv_name
    faces, places = mesh.uv_layers.new(name="Faces"), mesh.color_attributes.new("Place", "FLOAT_COLOR", "POINT")
    for face in mesh.polygons:
        for corner in face.loop_indices:
            faces.uv[corner].vector = (face.index, 0)
    for vertex, colour in zip(mesh.vertices, places.data, strict=True):
        colour.color = (*np.add(vertex.co + obj.location, 1), 1)
    mesh.attributes.default_color_name = "Place"
    return obj


def baked(*sources, preset="jelly"):
    solver = set_up(*sources, preset=preset)
    solver.mpm_lite.display = "MESH"
    bpy.ops.mpm_lite.bake()
    return solver


def corners(mesh):
    """Of each: its place, normal, material, and whether it is on a cut."""
    vertices = values(mesh, ".corner_vert")
    names = np.array([mesh.materials[face.material_index].name for face in mesh.polygons]).repeat(3)
    is_inside = values(mesh, "inside")[vertices] == 1 if "inside" in mesh.attributes else vertices < 0
    return values(mesh, "position")[vertices], np.array([it.vector for it in mesh.corner_normals]), names, is_inside


def uvs(layer):
    return np.array([it.vector for it in layer.uv])


def assert_looks_like_the_toy(mesh, frame):
    places, normals, names, is_inside = corners(mesh)
    outside, drop = ~is_inside, 9.81 / 2 * ((frame - 1) / 24) ** 2
    faces = uvs(mesh.uv_layers["Faces"])[outside, 0]
    assert_allclose(faces, faces.round(), atol=1e-4)
    wanted = np.array([it.normal for it in bpy.data.objects["Toy"].data.polygons])[faces.round().astype(int)]
    assert_allclose(normals[outside], wanted, atol=5e-3)
    assert (names[outside] == np.where(faces > 4.5, "Toy Top", "Toy Sides")).all()
    assert_allclose(values(mesh, "Place")[outside, :3] - 1, places[outside] + (0, 0, drop), atol=2e-3)
    assert_allclose(values(mesh, "velocity")[:, 2], -9.81 * (frame - 1) / 24, atol=0.01)
    assert [it.name for it in mesh.uv_layers if it.active_render] == ["UVMap"]
    assert mesh.attributes.default_color_name == "Place"


def test_a_toy_keeps_its_look_in_a_saved_file_and_has_no_open_seams(tmp_path):
    baked(toy())
    save(tmp_path / "shot.blend")
    geometry = shown(reopen(tmp_path / "shot.blend"), 3)
    assert_looks_like_the_toy(geometry.mesh, 3)
    assert len(geometry.mesh.vertices) == 8
    source = bpy.data.objects["Toy"].data
    wanted = uvs(source.uv_layers["UVMap"])[np.ravel([it.loops for it in source.loop_triangles])]
    assert_allclose(uvs(geometry.mesh.uv_layers["UVMap"]), wanted)


def test_a_cut_goes_through_the_look_and_its_faces_take_render_as():
    solver = set_up(toy(), preset="concrete")
    solver.mpm_lite.display, solver.mpm_lite.sources[0].voronoi.count = "MESH", 5
    bpy.context.scene.frame_end = 2
    bpy.ops.mpm_lite.bake()
    geometry = shown(solver, 2)
    assert_looks_like_the_toy(geometry.mesh, 2)
    _, normals, names, is_inside = corners(geometry.mesh)
    assert set(names[is_inside]) == {"MPM Concrete"}
    assert_allclose(
        normals[is_inside], np.repeat([it.normal for it in geometry.mesh.polygons], 3, 0)[is_inside], atol=0.01
    )


def test_each_source_has_its_own_materials_and_default_uv_map():
    mirrored, plain = toy("Other", (0.3, 0, 0.5), uv_name="st"), cube((0.6, 0, 0.5))
    mirrored.scale.x, mirrored.material_slots[1].link = -1, "OBJECT"
    mirrored.material_slots[1].material = bpy.data.materials.new("Object's")
    geometry = shown(baked(toy(), mirrored, plain), 1)
    places, normals, names, _ = corners(geometry.mesh)
    source = (places[:, 0] / 0.3).round()
    assert [set(names[source == at]) for at in range(3)] == [
        {"Toy Sides", "Toy Top"},
        {"Other Sides", "Object's"},
        {"MPM Jelly"},
    ]
    assert ((places - np.outer(source, (0.3, 0, 0)) - (0, 0, 0.5)) * normals).sum(axis=1) == pytest.approx(
        0.05, abs=1e-3
    )
    layers = geometry.mesh.uv_layers
    (default,) = (it for it in layers if it.active_render)
    assert_allclose(uvs(default), uvs(layers["UVMap"]) + uvs(layers["st"]))


def test_it_is_taken_at_the_first_frame_and_again_on_request(scene):
    source = toy()
    key(source, "location", {1: (0, 0, 0.5), 2: (1, 0, 0.5)})
    scene.frame_set(4)
    solver = baked(source)
    source.data.materials[1] = bpy.data.materials.new("Later")
    bpy.ops.mpm_lite.update_look()
    assert scene.frame_current == 4
    assert list(parts(solver, 2)) == [("mesh", "Later", "Toy Sides")]
    assert len([it for it in bpy.data.meshes if "Look" in it.name]) == 1
    solver.mpm_lite.use_source_look = False
    assert list(parts(solver, 2)) == [("mesh", "MPM Jelly")]

    solver.mpm_lite.use_source_look, source.scale.x = True, 2
    with pytest.raises(RuntimeError, match="moved, reshaped or removed since this bake"):
        bpy.ops.mpm_lite.update_look()
    assert list(parts(solver, 2)) == [("mesh", "Later", "Toy Sides")]


def test_another_take_never_gets_a_look_that_does_not_fit():
    source = toy()
    solver = baked(source)
    first = folder(solver)
    bpy.ops.mpm_lite.keep_take()
    source.location.x = 1
    bpy.ops.mpm_lite.bake()
    bpy.ops.mpm_lite.play_take(take=first.name)
    assert list(parts(solver, 2)) == [("mesh", "MPM Jelly")]
    source.location.x = 0
    assert "No source's look yet: Update Look" in panel(solver).buttons
    bpy.ops.mpm_lite.update_look()
    geometry = shown(solver, 2)
    assert_looks_like_the_toy(geometry.mesh, 2)


def test_meshing_later_gives_it_even_to_an_instance():
    source = toy()
    nodes(source, ("GeometryNodeGeometryToInstance", {}))
    solver = set_up(source, preset="jelly")
    bpy.ops.mpm_lite.bake()
    solver.mpm_lite.display = "MESH"
    bpy.ops.mpm_lite.mesh_again()
    geometry = shown(solver, 2)
    assert_looks_like_the_toy(geometry.mesh, 2)


def test_it_comes_with_the_first_frame_of_a_bake_that_is_running(scene):
    scene.frame_end, solver = 500, set_up(toy(), preset="jelly")
    solver.mpm_lite.display = "MESH"
    running = bake_in_background(solver)
    tick_until(lambda: running.current.job.done and folder(solver))
    running.tick()
    assert list(parts(solver, 1)) == [("mesh", "Toy Sides", "Toy Top")]
    running.abandon()


def test_a_sink_takes_its_faces(scene):
    scene.frame_end = 2
    solver = set_up(toy(), toy("Other", (0.3, 0, 0.5)), preset="jelly")
    solver.mpm_lite.display = "MESH"
    add(solver, "sinks", cube((0.3, 0, 0.5), size=0.3))
    bpy.ops.mpm_lite.bake()
    geometry = shown(solver, 2)
    assert_looks_like_the_toy(geometry.mesh, 2)


def test_it_goes_where_a_transition_changes_the_material(scene):
    """As the solver's own display, and as that of one material."""
    scene.frame_end, source = 3, toy()
    source.modifiers.new("Detail", "SUBSURF").subdivision_type = "SIMPLE"
    solver = set_up(source, preset="jelly")
    settings = solver.mpm_lite
    add(solver, "materials").preset = "sand"
    settings.sources[0].held, settings.display = True, "MESH"
    transition = add(solver, "transitions", cube((0, 0, 0.62), size=0.2))
    transition.to_material, transition.frame_start = "m1", 2
    bpy.ops.mpm_lite.bake()
    for settings.materials[0].display, settings.display in (("SOLVER", "MESH"), ("MESH", "POINTS")):
        assert list(parts(solver, 1)) == [("mesh", "Toy Sides", "Toy Top")]
        later = parts(solver, 3)
        assert later.keys() == {("mesh", "Toy Sides"), ("points", "MPM Sand")}
        assert later["mesh", "Toy Sides"][:, 2].max() == pytest.approx(0.5, abs=0.005)


def test_a_damaged_file_is_named():
    solver = baked(toy())
    path = folder(solver) / "sources.mpm-lite.ply"
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(RuntimeError, match=r"sources\.mpm-lite\.ply is damaged"):
        bpy.ops.mpm_lite.update_look()
