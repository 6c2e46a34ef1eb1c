"""Surface tension, contact angles and splitting."""

import json
import math

import bpy
import pytest
from user_actions import panel, set_up, sheet


def exported(tmp_path):
    bpy.ops.mpm_lite.export_scene(filepath=str(tmp_path / "shot.json"))
    return json.loads((tmp_path / "shot.json").read_text())


def test_the_controls_reach_the_scene(tmp_path):
    settings = set_up(preset="honey", colliders=[sheet()]).mpm_lite
    (material,) = settings.materials
    material.parameters.surface_tension = 0.05
    settings.floor.contact_angle, settings.colliders[0].contact_angle = math.radians(30), math.radians(140)
    scene = exported(tmp_path)
    assert scene["materials"]["Honey"] == {"preset": "honey", "split": True, "surface_tension": 0.05}
    assert [it["contact_angle"] for it in scene["colliders"]] == [30, 140]
    for material.preset in ("water", "sand"):
        assert not material.split


@pytest.mark.parametrize(
    ("group", "name", "value", "words"),
    [
        ("materials[0]", "split", True, 'the material "Water"'),
        ("materials[0].water", "surface_tension", 0, 'the material "Water"'),
        ("colliders[0]", "contact_angle", 1, 'the collider "Grid"'),
        ("floor", "contact_angle", 1, "the floor"),
    ],
)
def test_each_puts_a_bake_out_of_date(scene, group, name, value, words):
    scene.frame_end = 1
    solver = set_up(preset="water", colliders=[sheet()])
    bpy.ops.mpm_lite.bake()
    setattr(solver.mpm_lite.path_resolve(group), name, value)
    assert f"Changed since the bake: {words}" in panel(solver).text
