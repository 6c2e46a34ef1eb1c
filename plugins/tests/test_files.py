"""Files from and for other programs: Blender's exporters, the Blosc library, and headers that lie."""

import itertools
import json
import resource
import struct
import subprocess

import blosc
import bpy
import pytest
from conftest import TARGET
from numpy.testing import assert_allclose

import mpm_lite

Y_UP = {"forward_axis": "NEGATIVE_Z", "up_axis": "Y"}
EXPORTS = {
    "mesh.obj": ("wm.obj_export", {}),
    "binary.stl": ("wm.stl_export", Y_UP),
    "text.stl": ("wm.stl_export", Y_UP | {"ascii_format": True}),
    "binary.ply": ("wm.ply_export", Y_UP),
    "text.ply": ("wm.ply_export", Y_UP | {"ascii_format": True}),
    "mesh.glb": ("export_scene.gltf", {}),
    "mesh.gltf": ("export_scene.gltf", {"export_format": "GLTF_SEPARATE"}),
}


def bake(folder, settings, **options):
    scene = folder / "scene.json"
    scene.write_text(json.dumps(settings))
    command = [TARGET / "release/mpm-lite", "bake", scene, "--out", folder / "cache", "--backend=cpu", "--threads=1"]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def first_frame(settings):
    return mpm_lite.Simulation(mpm_lite.Scene(settings), backend="cpu").particles()


@pytest.mark.parametrize("name", EXPORTS)
def test_what_blender_exports_fills_as_the_object_does(name, settings, tmp_path):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0.1, 0.2, 0.3))
    bpy.context.object.scale = (0.04, -0.08, 0.12)
    operator, options = EXPORTS[name]
    group, verb = operator.split(".")
    path = str(tmp_path / f"würfel {name}")
    getattr(getattr(bpy.ops, group), verb)(filepath=path, **options)

    particles = first_frame(settings | {"sources": [{"material": "jelly", "mesh": path}]})

    assert particles.masses.sum() == pytest.approx(1000 * 0.04 * 0.08 * 0.12, rel=1e-4)
    assert_allclose(particles.positions.min(axis=0), [0.085, 0.245, -0.235], atol=1e-6)
    assert_allclose(particles.positions.max(axis=0), [0.115, 0.355, -0.165], atol=1e-6)


def test_blosc_decodes_a_bakes_chunks_where_the_index_puts_them(settings, tmp_path):
    settings["scene"] |= {"frames": 0, "cell_size": 0.005}
    settings["output"] = {"formats": ["bgeo"]}
    # The second bake must know the first one's files for its own.
    for _ in range(2):
        result = bake(tmp_path, settings)
        assert result.returncode == 0, result.stderr
    file = (tmp_path / "cache/particles.0000.bgeo.sc").read_bytes()

    assert (file[:12], file[-4:]) == (b"scf1" + bytes(8), b"1fcs")
    (index_bytes,) = struct.unpack(">Q", file[-12:-4])
    body, index = file[12 : -12 - index_bytes], file[-12 - index_bytes : -12]
    *offsets, chunk_bytes, last_bytes = struct.unpack(f">{index_bytes // 8}Q", index)
    chunks = [blosc.decompress(body[start:end]) for start, end in itertools.pairwise([0, *offsets, len(body)])]

    assert [len(chunk) for chunk in chunks] == [chunk_bytes, chunk_bytes, last_bytes]
    geometry, particles = b"".join(chunks), first_frame(settings)
    assert len(file) < len(geometry) / 2
    assert geometry.startswith(b"\x7fNSJb[")
    for values in (particles.positions, particles.ids, particles.radii, particles.masses):
        assert values.tobytes() in geometry


MANY = 90_000_000
PLY_HEADER = f"ply\nformat binary_little_endian 1.0\nelement vertex {MANY}\nproperty float x\nend_header\n"
GLTF = {
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
    "accessors": [{"componentType": 5126, "count": MANY, "type": "VEC3"}],
}
POSITIONS = [["type", "numeric", "name", "P"], ["size", 3, "values", ["pagesize", 1024, "rawpagedata", [0]]]]
GEO = ["pointcount", MANY, "attributes", ["pointattributes", [POSITIONS]]]
CHUNK = struct.pack("<4B3I", 2, 1, 0x21, 4, 2_000_000_000, 1 << 20, 16)
LIARS = {
    "a.ply": ("points", PLY_HEADER.encode(), "more than the file holds"),
    "a.stl": ("mesh", bytes(80) + struct.pack("<I", MANY), f"promises {MANY} triangles"),
    "a.gltf": ("mesh", json.dumps(GLTF).encode(), "more than its buffer holds"),
    "a.geo": ("points", json.dumps(GEO).encode(), "many"),
    "a.bgeo": ("points", b"\x7fNSJb\x40\x1a\xf4" + struct.pack("<I", MANY), "more than it holds"),
    "a.bgeo.sc": ("points", b"scf1" + bytes(8) + CHUNK + bytes(8) + b"1fcs", "damaged"),
}


@pytest.mark.parametrize("name", LIARS)
def test_a_header_that_lies_is_refused_without_the_memory(name, settings, tmp_path):
    key, content, words = LIARS[name]
    (tmp_path / name).write_bytes(content)
    settings["sources"] = [{"material": "jelly", key: name}]

    result = bake(tmp_path, settings, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (200 << 20,) * 2))

    assert result.returncode == 2, result.stderr
    assert name in result.stderr
    assert words in result.stderr


@pytest.mark.parametrize("name", ["mesh.obj", "binary.ply", "mesh.glb"])
def test_a_carried_mesh_has_the_colours_that_blender_exports(name, settings, tmp_path):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.mesh.primitive_cube_add(size=0.1)
    mesh = bpy.context.object.data
    mesh.color_attributes.active_color = mesh.color_attributes.new("paint", "FLOAT_COLOR", "POINT")
    for vertex, entry in zip(mesh.vertices, mesh.color_attributes["paint"].data, strict=True):
        entry.color = (0.5 + 6 * vertex.co.x, 0.1, 0.7, 1)
    operator, options = EXPORTS[name]
    asked = {"mesh.obj": {"export_colors": True}, "mesh.glb": {"export_vertex_color": "ACTIVE"}}.get(name, {})
    group, verb = operator.split(".")
    getattr(getattr(bpy.ops, group), verb)(filepath=str(tmp_path / name), **options, **asked)

    settings["solver"] = {}
    settings["sources"] = [{"material": "jelly", "mesh": str(tmp_path / name), "voronoi": {"count": 3}}]
    carried = mpm_lite.Simulation(mpm_lite.Scene(settings), backend="cpu").mesh()

    is_outside = carried.attributes["inside"] == 0
    expected = [[0.5 + 6 * x, 0.1, 0.7] for x in carried.positions[is_outside, 0]]
    assert_allclose(carried.attributes["color"][is_outside], expected, atol=0.01)
