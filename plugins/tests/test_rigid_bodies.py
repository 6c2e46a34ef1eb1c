"""Reading rigid bodies, from a simulation and from its cache."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpm_lite

SCENE = {
    "scene": {"frames": 4, "fps": 20, "cell_size": 0.04},
    "materials": {"jelly": {"preset": "jelly"}},
    "sources": [{"material": "jelly", "sphere": {"center": [2, 0.1, 0], "radius": 0.1}}],
    "colliders": [
        {"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}},
        {"name": "ball", "sphere": {"center": [0, 1, 0], "radius": 0.1}, "mass": 2, "angular_velocity": [0, 0, 5]},
    ],
}


def test_a_bake_that_is_resumed_lists_a_body_in_every_frame(tmp_path):
    for last in (2, 4):
        with mpm_lite.Bake(tmp_path, mpm_lite.Scene(SCENE), backend="cpu", resume=True) as bake:
            while bake.frame < last:
                bake.advance_frame()
            (now,) = mpm_lite.rigid_bodies(bake.simulation.stats())
    frames = [mpm_lite.rigid_bodies(stats) for stats in mpm_lite.Cache.all_stats(tmp_path)]
    assert [it.center[1] for (it,) in frames] == pytest.approx(1 - 9.81 / 2 * (np.arange(5) / 20) ** 2, abs=1e-4)
    assert (now.collider, now.name, now.mass) == (1, "ball", pytest.approx(2))
    assert np.array_equal(frames[-1][0].matrix, now.matrix)
    assert_allclose((now.matrix @ [0.1, 1, 0, 1])[:3] - now.center, [0.1 * np.cos(1), 0.1 * np.sin(1), 0], atol=1e-4)
    assert_allclose([now.velocity, now.angular_velocity], [[0, -9.81 / 5, 0], [0, 0, 5]], atol=1e-3)


def test_a_body_that_is_too_small_for_the_grid_gets_a_warning():
    crumb = {"name": "crumb", "sphere": {"center": [0, 1, 0], "radius": 0.02}, "density": 500}
    warnings = []
    with mpm_lite.forward_warnings(warnings.append):
        mpm_lite.Simulation(mpm_lite.Scene(SCENE | {"colliders": [crumb]}), backend="cpu")
    assert [("crumb" in it, "under two cells wide" in it) for it in warnings] == [(True, True)]


def test_a_folder_without_statistics_is_named(tmp_path):
    with pytest.raises(mpm_lite.InputError, match=r"stats\.jsonl cannot be read"):
        mpm_lite.Cache.all_stats(tmp_path)
