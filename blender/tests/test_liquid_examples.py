"""The shots of examples/blender_liquids.py, coarse and short."""

import runpy

import bpy
import numpy as np
import pytest
from installing import ROOT
from user_actions import parts


@pytest.mark.parametrize(
    ("shot", "cell_size", "look", "floor", "radius"),
    [
        ("honey", 0.005, "MPM Honey", 0.006, 0.03),
        ("glass", 0.008, "MPM Water", 0.011, 0.05),
        ("splash", 0.06, "MPM Water", 0.02, 0.42),
    ],
)
def test_the_liquid_lands_in_its_vessel_and_is_rendered(shot, cell_size, look, floor, radius, tmp_path):
    example = runpy.run_path(str(ROOT / "examples/blender_liquids.py"))
    options = {"cell-size": cell_size, "last-frame": 24 if shot == "honey" else 5, "width": 32, "samples": 1}
    example["main"](example["SHOTS"], [shot, str(tmp_path), *(f"--{name}={it}" for name, it in options.items())])
    assert len(list(tmp_path.glob("*.png"))) == 1
    vertices = parts(bpy.context.object, bpy.context.scene.frame_end)["mesh", look]
    assert vertices[:, 2].min() == pytest.approx(floor, abs=cell_size / 2)
    assert np.linalg.norm(vertices[:, :2], axis=1).max() < radius
