"""Surfaces, carried meshes, level sets and spray: through the package, and as Blender reads their files."""

import math

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mpm_lite

RADIUS = 0.08
CUBE = np.indices((2, 2, 2)).reshape(3, -1).T * 0.1
QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
HALVES = [[0, 1, 2], [0, 2, 3]]
TRIANGLES = QUADS[:, HALVES].reshape(-1, 3)
# Each face has a sixth of the texture to itself.
UVS = ((np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) + [[[face, 0]] for face in range(6)]) / [6, 1])[:, HALVES]


def bake(folder, settings, assets=None):
    scene = mpm_lite.Scene(settings)
    with mpm_lite.Bake(folder, scene, assets, backend="cpu") as running:
        while running.frame < scene.frames:
            running.advance_frame()


def import_ply(path):
    bpy.ops.wm.ply_import(filepath=str(path))
    imported = bpy.context.object
    mesh = imported.data
    bpy.data.objects.remove(imported)
    return mesh


def measure(mesh):
    """Whether Blender finds the mesh closed and facing one way, and its volume."""
    import bmesh  # It exists only once bpy is imported.

    editable = bmesh.new()
    editable.from_mesh(mesh)
    is_closed = all(edge.is_contiguous for edge in editable.edges) and all(it.is_manifold for it in editable.verts)
    return is_closed, editable.calc_volume(signed=True)


@pytest.fixture
def ball(settings):
    settings["scene"]["cell_size"] = 0.01
    settings["sources"] = [{"sphere": {"center": [0, 0, 0], "radius": RADIUS}, "material": "jelly"}]
    return settings


@pytest.fixture
def cube(settings):
    assets = mpm_lite.Assets()
    assets.add_mesh("cube", CUBE, TRIANGLES)
    assets.add_mesh_uvs("cube", UVS.reshape(-1, 3, 2))
    settings["sources"] = [{"mesh": "cube", "material": "jelly"}]
    return settings, assets


@pytest.mark.parametrize(("jitter", "particles_per_cell"), [(0, 8), (1, 8), (0, 1), (1, 20)])
def test_blender_finds_a_spheres_surface_closed_and_of_its_volume(ball, tmp_path, jitter, particles_per_cell):
    ball["scene"] |= {"frames": 1, "particles_per_cell": particles_per_cell}
    ball["sources"][0]["jitter"] = jitter
    bake(tmp_path, ball | {"output": {"formats": ["surface"]}})

    mesh = import_ply(tmp_path / "surface.0001.ply")
    is_closed, volume = measure(mesh)
    assert is_closed
    assert volume == pytest.approx(4 / 3 * math.pi * RADIUS**3, rel=0.1)
    assert_allclose([it.value for it in mesh.attributes["vy"].data], -9.81 / 20, rtol=1e-3)


def test_blenders_openvdb_meshes_the_level_set_to_the_same_sphere(ball, tmp_path):
    bake(tmp_path, ball | {"output": {"formats": ["level_set"]}})
    bpy.utils.expose_bundled_modules()
    import openvdb

    grid = openvdb.read(str(tmp_path / "level_set.0000.vdb"), "surface")
    assert grid.gridClass == "level set"
    assert grid.getConstAccessor().probeValue((0, 0, 0)) == (-grid.background, False)
    points, _ = grid.convertToQuads()
    assert_allclose(np.linalg.norm(points, axis=1), RADIUS, rtol=0.04)


def test_a_textured_mesh_reaches_blender_with_its_uvs_from_a_later_export(cube, tmp_path):
    bake(tmp_path, *cube)
    mpm_lite.Export(tmp_path, {"formats": ["mesh"]}).write_frame(2)

    mesh = import_ply(tmp_path / "mesh.0002.ply")
    assert_allclose([corner.vector for corner in mesh.uv_layers[0].uv], UVS.reshape(-1, 2), atol=1e-6)
    corners = np.array([mesh.vertices[loop.vertex_index].co for loop in mesh.loops])
    assert_allclose(corners, CUBE[TRIANGLES.ravel()] - [0, 9.81 / 2 * 0.1**2, 0], atol=2e-3)


def test_points_carry_a_mesh_that_is_given_to_them(cube):
    settings, assets = cube
    assets.add_points("filling", np.indices((10, 10, 10)).reshape(3, -1).T * 0.01 + 0.005)
    source = {"points": "filling", "carried_mesh": "cube", "translate": [1, 0, 0], "velocity": [0, 0, 2]}
    settings["scene"]["gravity"] = [0, 0, 0]
    settings |= {"sources": [source | {"material": "jelly"}], "output": {"formats": ["mesh"]}}
    simulation = mpm_lite.Simulation(mpm_lite.Scene(settings), assets)
    simulation.advance_frame()
    assert_allclose(simulation.mesh().positions[:8], CUBE + np.array([1, 0, 0.1]), atol=1e-4)


def test_meshes_and_files_can_be_made_of_an_earlier_frame(cube, tmp_path):
    settings, assets = cube
    simulation = mpm_lite.Simulation(mpm_lite.Scene(settings | {"output": {"attributes": ["age"]}}), assets)
    first, first_surface = simulation.particles(), simulation.surface()
    simulation.advance_frame()

    assert_array_equal(simulation.surface(particles=first).positions, first_surface.positions)
    assert_allclose(simulation.surface().attributes["age"], 1 / 20, rtol=1e-5)
    assert len(simulation.surface({"surface_detail": 4}).triangles) > 3 * len(first_surface.triangles)

    outwards = first_surface.positions - 0.05
    assert np.einsum("ij,ij->i", first_surface.normals, outwards).min() > 0.04
    assert list(first_surface.attributes) == ["age"]
    assert simulation.mesh().normals is None

    assert_allclose(simulation.mesh(first).positions[:8], CUBE, atol=1e-6)
    mesh = simulation.mesh()
    assert_array_equal(mesh.attributes["source_vertex"][mesh.triangles], TRIANGLES)
    assert_allclose(mesh.velocities[:, 1], -9.81 / 20, rtol=1e-3)

    simulation.export(tmp_path / "new", 7, {"formats": ["surface"]}, first)
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["surface.0007.ply"]
    written = import_ply(tmp_path / "new" / "surface.0007.ply")
    assert_array_equal([vertex.co for vertex in written.vertices], first_surface.positions)


def test_a_live_simulation_sheds_the_spray_that_its_bake_writes(settings, tmp_path):
    settings["scene"] |= {"frames": 3, "fps": 48}
    settings["materials"] = {"water": {"model": "water", "density": 1000, "bulk_modulus": 1e5}}
    settings["sources"][0] |= {"material": "water", "velocity": [0, -2, 0]}
    settings["colliders"] = [{"plane": {"point": [0, -0.02, 0], "normal": [0, 1, 0]}}]
    settings["output"] = {"formats": ["secondary"]}
    spray = None
    with mpm_lite.Bake(tmp_path, mpm_lite.Scene(settings), backend="cpu") as running:
        while running.frame < 3:
            running.advance_frame()
            spray = running.simulation.secondary(spray)
        with pytest.raises(TypeError, match="before must be of type"):
            running.simulation.secondary(running.simulation.particles())

    assert len(spray) > 100
    assert spray.kinds.max() <= mpm_lite.SecondaryKind.BUBBLE
    assert spray.positions[:, 1].min() > -0.02
    assert np.all((spray.ages < 3 / 48) & (spray.lives >= 1))
    written = import_ply(mpm_lite.Cache.frame_path(tmp_path, "secondary", 3))
    assert_array_equal([vertex.co for vertex in written.vertices], spray.positions)
    assert_array_equal([it.value for it in written.attributes["kind"].data], spray.kinds)


def test_a_surface_lies_on_a_collider_that_a_host_moves_live_and_from_the_cache(settings, tmp_path):
    assets = mpm_lite.Assets()
    assets.add_mesh("tray", [[-1, 0, -1], [1, 0, -1], [0, 0, 2]], [[0, 1, 2]])
    settings["materials"] = {"water": {"model": "water", "density": 1000, "bulk_modulus": 1e5}}
    settings["sources"][0]["material"] = "water"
    settings |= {"colliders": [{"name": "tray", "mesh": "tray"}], "output": {"formats": ["ply", "surface"]}}
    with mpm_lite.Bake(tmp_path, mpm_lite.Scene(settings), assets, backend="cpu") as running:
        frames = []
        for frame in (1, 2):
            matrix = np.eye(4)
            matrix[1, 3] = 0.02 * frame
            running.simulation.feed(frame, {"tray": {"matrix": matrix}})
            running.advance_frame()
            frames.append(running.simulation.particles())
        lowest = [running.simulation.surface(particles=it).positions[:, 1].min() for it in frames]
    assert_allclose(lowest, [0.019, 0.039], atol=1e-5)

    mpm_lite.Export(tmp_path, {"formats": ["surface"]}, out=tmp_path / "again").write_frame(2)
    assert (tmp_path / "again" / "surface.0002.ply").read_bytes() == (tmp_path / "surface.0002.ply").read_bytes()


def test_the_estimate_and_the_info_agree(settings, tmp_path):
    estimate = mpm_lite.estimate(mpm_lite.Scene(settings))
    bake(tmp_path, settings)
    info = mpm_lite.Cache.info(tmp_path)

    assert estimate.particles == info["particles"] == 1000
    assert estimate.disk_bytes == pytest.approx(info["bytes"], rel=0.5)
    assert [(series["format"], series["count"]) for series in info["files"]] == [("ply", 3), ("vdb", 3)]


def test_mistakes_are_named(cube, tmp_path):
    settings, assets = cube
    bake(tmp_path, settings, assets)
    simulation = mpm_lite.Simulation(mpm_lite.Scene(settings), assets)
    for mistake, words in [
        (lambda: simulation.surface({"surface_detial": 2}), 'did you mean "surface_detail"'),
        (lambda: simulation.surface({"surface_detail": math.nan}), "output.surface_detail must be a finite"),
        (lambda: mpm_lite.Export(tmp_path, {"voxel_size": 1e-9}), "output.voxel_size must be from"),
        (lambda: mpm_lite.Export(tmp_path).write_frame(3), "no frame 3"),
        (lambda: mpm_lite.Export(tmp_path).write_frame(2**32), "no frame 4294967296"),
        (lambda: mpm_lite.Cache.info(tmp_path / "none"), "no such folder"),
        (lambda: assets.add_mesh_uvs("cube", UVS[0]), "12 triangles, but there are uvs for 2"),
        (lambda: assets.add_mesh_uvs("cube", np.full((12, 3, 2), np.inf)), "triangle 0 are not finite"),
        (lambda: assets.add_mesh_uvs("cube", UVS), r"shape \(m, 3, 2\)"),
        (lambda: assets.add_mesh_colors("cube", CUBE[:2]), "8 vertices, but there are colours for 2"),
        (lambda: assets.add_mesh_colors("cube", CUBE + np.nan), "vertex 0 is not finite"),
        (lambda: assets.add_mesh_uvs("ball", UVS[0]), 'no mesh "ball"'),
    ]:
        with pytest.raises(mpm_lite.InputError, match=words):
            mistake()
