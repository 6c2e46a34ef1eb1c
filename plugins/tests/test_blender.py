"""From meshes in real Blender, through the C ABI and the cache, to a picture by Cycles."""

import itertools
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import blender_suzanne as example

CELL_SIZE = 0.01


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blender")
    suzanne, floor = example.build_models()
    first, last = example.bake(suzanne, floor, folder, CELL_SIZE)
    example.set_up_scene(floor)
    return SimpleNamespace(
        folder=folder,
        suzanne=suzanne,
        first=first,
        last=last,
        particles=example.load_particles(folder / f"particles.{example.LAST_FRAME:04}.ply"),
        volume=example.load_volume(folder / f"density.{example.LAST_FRAME:04}.vdb"),
    )


def test_suzanne_is_filled_and_squashed_on_the_floor(shot):
    vertices, triangles = example.triangles_of(shot.suzanne)
    mesh_volume = np.linalg.det((vertices - vertices.mean(axis=0))[triangles]).sum() / 6
    # Her eyes are shells of their own that overlap her head, so this volume is not exact.
    assert shot.first.masses.sum() == pytest.approx(1000 * mesh_volume, rel=0.05)

    before, after = shot.first.positions[:, 2], shot.last.positions[:, 2]
    assert before.min() > 2 * CELL_SIZE
    assert abs(after.min()) < CELL_SIZE
    assert 0.5 < np.ptp(after) / np.ptp(before) < 0.85


def test_blender_reads_every_property_of_the_particles(shot):
    geometry = shot.particles.evaluated_get(bpy.context.evaluated_depsgraph_get()).evaluated_geometry()
    attributes, last = geometry.pointcloud.attributes, shot.last

    assert_array_equal([point.vector for point in attributes["position"].data], last.positions)
    expected = dict(zip(("vx", "vy", "vz"), last.velocities.T, strict=True))
    expected |= {"mass": last.masses, "radius": last.radii, "pid": last.ids, "material": last.materials}
    for name, values in expected.items():
        assert_array_equal([point.value for point in attributes[name].data], values, err_msg=name)


def test_blender_reads_both_grids(shot):
    grids = shot.volume.data.grids
    assert grids.load(), grids.error_message
    assert {grid.name: grid.data_type for grid in grids} == {"density": "FLOAT", "velocity": "VECTOR_FLOAT"}
    for grid in grids:
        assert grid.load()
        assert_allclose(grid.matrix_object, np.diag([CELL_SIZE, CELL_SIZE, CELL_SIZE, 1]), rtol=1e-6)


def test_cycles_draws_the_particles_and_the_volume_where_the_material_is(shot):
    example.render(shot.folder / "picture.png", width=320, samples=8)
    image = bpy.data.images.load(str(shot.folder / "picture.png"))
    width, height = image.size
    red, _, blue, _ = np.reshape(image.pixels[:], (height, width, 4)).transpose(2, 0, 1)

    # The floor and the light are grey, so only the material has a colour.
    for coloured, shown in ((red > 1.5 * blue, shot.particles), (blue > 1.5 * red, shot.volume)):
        points = shot.last.positions + shown.location
        silhouette = pixels_covered(points, width, height)
        # The splat spreads a particle by up to a voxel, and Cycles interpolates half a voxel further.
        spread = 1.5 * CELL_SIZE * np.array(list(itertools.product((-1, 0, 1), repeat=3)))
        reach = pixels_covered((points[:, None] + spread).reshape(-1, 3), width, height)
        assert 0.05 < silhouette.mean() < reach.mean() < 0.25
        assert coloured[silhouette].mean() > 0.97, shown.name
        assert reach[coloured].mean() > 0.97, shown.name


def pixels_covered(points, width, height):
    """A mask of the pixels in which the camera sees one of the points."""
    camera = bpy.context.scene.camera
    projection = camera.calc_matrix_camera(bpy.context.evaluated_depsgraph_get(), x=width, y=height)
    x, y, _, w = np.array(projection @ camera.matrix_world.inverted()) @ np.c_[points, np.ones(len(points))].T
    return np.histogram2d(y / w, x / w, bins=(height, width), range=[(-1, 1), (-1, 1)])[0] > 0
