"""The scripts in docs/blender.md."""

import re

import bpy
import user_actions
from installing import ROOT

PAGE = (ROOT / "docs/blender.md").read_text()


def test_the_pages_scripts_change_the_settings_and_bake_a_saved_file(tmp_path):
    solver = user_actions.set_up(colliders=[user_actions.sheet()])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    (settings,), (bake,) = re.findall(r"```py\n(.*?)```", PAGE, re.S), re.findall(r'--python-expr "(.*)"', PAGE)

    exec(settings, {"bpy": bpy})
    exec(bake, {})

    assert solver.mpm_lite.materials[0].parameters.cohesion == 200
    assert len(list(tmp_path.rglob("particles.*.ply"))) == 5
