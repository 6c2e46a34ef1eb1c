"""The shots of examples/blender_statues.py, coarse and short, and the files that hold them."""

import runpy

import bpy
import numpy as np
import pytest
from installing import ROOT
from stored_values import settings_of
from user_actions import panel, parts, reopen


def coarse(shot, folder, first_frame, last_frame):
    """The solver of the shot's file, baked."""
    solver = reopen(ROOT / f"examples/{shot}.blend")
    settings = solver.mpm_lite
    settings.sources[0].object.modifiers["Remesh"].voxel_size = 0.015
    settings.cell_size, settings.cache_folder, settings.backend = 0.04, str(folder), "cpu"
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = first_frame, last_frame
    assert panel(solver).buttons == ["Bake"]
    bpy.ops.mpm_lite.bake()
    return solver


@pytest.mark.parametrize("shot", ["crumble", "smash"])
def test_the_file_holds_what_the_script_sets_up(shot):
    solver, _ = runpy.run_path(str(ROOT / "examples/blender_statues.py"))["SHOTS"][shot]()
    built, stored = settings_of(solver), settings_of(reopen(ROOT / f"examples/{shot}.blend"))
    # The first is drawn at random, and the others are measured later.
    chosen = [path for path in stored if not path.endswith(("uid", "measured_size"))]
    assert [path for path in chosen if built[path] != stored[path]] == []


def test_the_bust_turns_to_sand_from_the_top(tmp_path):
    solver = coarse("crumble", tmp_path, 30, 36)
    earlier, later = parts(solver, 32), parts(solver, 36)
    assert later.keys() == {("mesh", "Bust"), ("points", "MPM Sand")}
    assert len(later["points", "MPM Sand"]) > len(earlier["points", "MPM Sand"])
    assert 0.2 < later["mesh", "Bust"][:, 2].max() < earlier["mesh", "Bust"][:, 2].max()


def test_the_ball_scatters_pieces_that_keep_their_shape(tmp_path):
    solver, part = coarse("smash", tmp_path, 1, 14), ("mesh", "Bust", "MPM Concrete")
    pieces, first, last = parts(solver, 1, "piece")[part], parts(solver, 1)[part], parts(solver, 14)[part]
    assert np.linalg.norm(last - first, axis=1).max() > 0.1
    growth = [
        np.linalg.norm(last[pieces == it].std(axis=0)) / np.linalg.norm(first[pieces == it].std(axis=0))
        for it in np.unique(pieces)
    ]
    assert np.quantile(growth, 0.9) < 1.2
