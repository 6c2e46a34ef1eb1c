"""Surface tension, contact angles and splitting."""

from networks import JELLY, Network, box

from mpm_lite_houdini.shim import node


def simulated_scene(network):
    network.at(1)
    return node.state_of(network.solver).solver.timeline.shot.scene(1, {}).to_dict()


def test_the_controls_reach_the_scene():
    network = Network(JELLY, box((1, 0.1, 1), (0, 0.05, 0)), ground_contact_angle=30, collider_contact_angle1=140)
    network.set(source_preset1="water", set_source_water_surface_tension1=1, source_water_surface_tension1=0.05)
    scene = simulated_scene(network)
    assert scene["materials"]["Source 1"]["surface_tension"] == 0.05
    assert [it["contact_angle"] for it in scene["colliders"]] == [140, 30]


def test_honey_splits_once_it_is_chosen_in_the_menu():
    network, splits = Network(source_preset1="honey"), []
    for action in (lambda: None, lambda: network.press("source_preset1"), lambda: network.set(source_preset1="sand")):
        action()
        splits.append(simulated_scene(network)["materials"]["Source 1"].get("split", False))
    assert splits == [False, True, False]
