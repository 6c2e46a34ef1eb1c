"""What the package works out for both Blender and Houdini, held against the library wherever that has the answer."""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mpm_lite
from mpm_lite import Assets, Bake, Cache, InputError, Scene, Simulation

Settings = dict[str, Any]


def test_a_frames_files_and_statistics_are_found_where_a_bake_puts_them(settings: Settings, tmp_path: Path) -> None:
    schema = mpm_lite.scene_schema()["properties"]["output"]["properties"]["formats"]
    formats = [choice["const"] for choice in schema["items"]["oneOf"]]
    assets, corners = Assets(), 0.1 * np.eye(4, 3, -1)
    assets.add_mesh("corner", corners, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    settings |= {"sources": [{"mesh": "corner", "material": "jelly"}], "output": {"formats": formats}}
    with Bake(tmp_path, Scene(settings), assets, backend="cpu") as bake:
        bake.advance_frame()
        stats = bake.simulation.stats()

    written = {path for path in tmp_path.glob("*.0001.*") if path.suffix != ".mpm-lite"}
    assert {Cache.frame_path(tmp_path, name, 1) for name in formats} == written
    assert Cache.stats(tmp_path, 1) == {"mpm_lite_format": 1, **stats}
    with pytest.raises(InputError, match=r"frame 2 of .*stats\.jsonl cannot be read"):
        Cache.stats(tmp_path, 2)
    with pytest.raises(InputError, match='"alembic" is none of the formats'):
        Cache.frame_path(tmp_path, "alembic", 1)


def test_a_hosts_record_replaces_the_last_and_outlasts_clearing(tmp_path: Path) -> None:
    path = tmp_path / "host.json"
    Cache.write_record(path, 1, {"fps": 24})
    Cache.write_record(path, 2, {"fps": 25})
    assert list(tmp_path.iterdir()) == [path]
    Cache.clear(tmp_path)
    assert json.loads(path.read_text()) == {"mpm_lite_format": 2, "fps": 25}


@pytest.mark.parametrize("name", ["sand", "mud", "water"])
def test_a_presets_values_are_those_that_the_library_gives_it(settings: Settings, name: str) -> None:
    settings["scene"] |= {"cell_size": 0.05, "fps": 100}
    settings["solver"] = {}
    settings["sources"][0]["velocity"] = [1, -1, 0]
    settings["colliders"] = [{"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}, "friction": 1}]

    def velocities(overrides: dict[str, float]) -> np.ndarray:
        settings["materials"]["jelly"] = {"preset": name, "size": 0.4, **overrides}
        with Simulation(Scene(settings), backend="cpu", threads=1) as simulation:
            simulation.advance_frame()
            return simulation.particles().velocities

    expected = velocities({})
    assert np.abs(velocities(mpm_lite.preset_values(name, 0.4)) - expected).max() < 1e-5
    assert np.abs(velocities(mpm_lite.preset_values(name)) - expected).max() > 1e-2


def test_every_preset_has_a_value_for_every_parameter() -> None:
    models = mpm_lite.models()
    for name, preset in mpm_lite.presets().items():
        values = mpm_lite.preset_values(name)
        assert list(values) == list(models[preset["model"]]["properties"])
        assert values.items() >= preset["values"].items()
    with pytest.raises(InputError, match='no preset "lava"'):
        mpm_lite.preset_values("lava")
    with pytest.raises(InputError, match="size must be"):
        mpm_lite.preset_values("mud", -1)


def test_a_caller_that_changes_the_catalog_changes_only_its_copy() -> None:
    mpm_lite.presets()["jelly"]["values"].clear()
    assert "density" in mpm_lite.presets()["jelly"]["values"]


def test_each_kind_of_force_has_its_own_keys_and_a_description() -> None:
    forces = mpm_lite.forces()
    assert forces.keys() >= {"wind", "drag", "push", "vortex", "attractor", "turbulence", "force_grid"}
    assert list(forces["drag"]["properties"]) == ["rate"]
    assert len({schema["description"] for schema in forces.values()}) == len(forces)


def test_loose_vertices_are_left_out_and_the_rest_renumbered() -> None:
    is_used, triangles = mpm_lite.used_vertices(6, np.array([[4, 1, 3]], np.uint32))
    assert_array_equal(np.flatnonzero(is_used), [1, 3, 4])
    assert (triangles.tolist(), triangles.dtype) == ([[2, 0, 1]], np.uint32)
    assert mpm_lite.used_vertices(2, np.zeros((0, 3), int))[0].tolist() == [False, False]
    for corner in (-1, 6, 0.5):
        with pytest.raises(InputError, match="triangles must hold integers"):
            mpm_lite.used_vertices(6, [[0, 1, corner]])


def test_only_the_innermost_receives_a_warning(settings: Settings) -> None:
    settings["sources"][0]["box"] = {"min": [0, 0.004, 0], "max": [0.1, 0.006, 0.1]}
    logger, outer, inner = logging.getLogger("mpm_lite"), [], []
    with mpm_lite.forward_warnings(outer.append):
        with mpm_lite.forward_warnings(inner.append):
            Simulation(Scene(settings), backend="cpu")
        logger.warning("between")
    logger.warning("after")
    assert ["too thin" in message for message in inner] == [True]
    assert outer == ["between"]
