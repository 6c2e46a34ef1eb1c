"""Solids as bodies of their own, and friction on the walls."""

import pytest
from networks import Network, box, merged

PAIR = merged(box((0.1, 0.1, 0.1), (-0.05, 0.5, 0), "left"), box((0.1, 0.1, 0.1), (0.05, 0.5, 0), "right"))


def gap(**values):
    """How much further apart two cubes have come, that touch and move apart at 0.1 m/s each."""
    network = Network(PAIR, sources=2, gravity=(0, 0, 0), particlesep=0.0125)
    for number, (name, speed) in enumerate((("left", -0.1), ("right", 0.1)), 1):
        own = {"group": f"@name={name}", "preset": "rubber", "velocity": (speed, 0, 0)}
        network.set(**{f"source_{key}{number}": value for key, value in own.items()})
    network.set(**values)
    return 2 * (abs(network.positions(5)[:, 0]).mean() - abs(network.positions(1)[:, 0]).mean())


@pytest.mark.parametrize("values", [{}, {"separate_solids": 0, "source_body1": "named"}])
def test_bodies_part(values):
    assert gap(**values) == pytest.approx(0.2 * 4 / 24, rel=0.05)


@pytest.mark.parametrize("values", [{"source_body2": "source1"}, {"separate_solids": 0}, {"integrator": "newton"}])
def test_one_body_holds_together(values):
    assert gap(**values) < 0.01


def test_a_node_from_a_saved_scene_keeps_its_solids_as_one():
    assert Network(is_loaded=True).solver.evalParm("separate_solids") == 0


@pytest.mark.parametrize("friction", [0, 0.3])
def test_the_walls_have_friction(friction):
    inputs = box((0.1, 0.1, 0.1), (0, 0.05, 0)), None, box((2, 2, 2), (0, 1, 0))
    values = {"source_preset1": "rubber", "source_velocity1": (1.5, 0, 0), "particlesep": 0.0125}
    network = Network(*inputs, ground=0, wall_friction=friction, **values)
    assert network.column(5, "v")[:, 0].mean() == pytest.approx(1.5 - friction * 9.81 / 6, abs=0.05)
