"""Held sources, transitions, animated materials, pieces and glue."""

import numpy as np
import pytest
from networks import JELLY, Network, box, lattice, lift, merged, points

import mpm_lite

AROUND = box((2, 2, 2), (0, 0.5, 0))
TRANSITION = {"collider_response1": "transition"}
TO_SAND = {
    **TRANSITION,
    "sources": 2,
    "source_emission2": "transition",
    "source_name2": "dust",
    "set_collider_to1": 1,
    "collider_to1": 2,
}


def by_id(network, frame, name="P"):
    values = network.positions(frame) if name == "P" else np.asarray(network.column(frame, name))
    return values[network.column(frame, "id").argsort()]


def drops(network, frame):
    return by_id(network, 1)[:, 1] - by_id(network, frame)[:, 1]


def names(network, frame):
    return set(network.at(frame).pointStringAttribValues("source_name"))


def test_a_held_source_stands_until_a_moving_transition_reaches_it():
    wand = lift(lambda frame: 0.1 if frame > 2 else -0.05)
    network = Network(JELLY, wand, source_held1=1, **TRANSITION)
    assert not drops(network, 3).any()
    assert drops(network, 5) == pytest.approx(9.81 * (2 / 24) ** 2 / 2, rel=0.05)


def test_a_point_attribute_times_the_release():
    is_late = lattice()[:, 0] > 0.05
    cloud = points(lattice(), radius=np.where(is_late, 1.0, 0.0))
    network = Network(cloud, AROUND, source_held1=1, source_preset1="sand", **TRANSITION)
    # The library has a use of its own for this name.
    network.set(collider_time_attribute1="radius")
    assert ((drops(network, 3) == 0) == is_late).all()


def test_speed_turns_material_into_that_of_a_source_without_geometry():
    network = Network(JELLY, AROUND, **TO_SAND, set_collider_speed1=1, collider_speed1=1)
    assert [names(network, frame) for frame in (3, 4)] == [{"source1"}, {"dust"}]
    assert len(network.positions(4)) == 64


@pytest.mark.parametrize(("source", "expected"), [(1, "dust"), (2, "source1")])
def test_from_takes_in_the_surfaces_and_the_points_of_one_source(source, expected):
    both = merged(JELLY, points(lattice(corner=(0.3, 0.2, 0))))
    network = Network(both, AROUND, **TO_SAND, set_collider_from1=1, collider_from1=source)
    assert names(network, 2) == {expected}


def test_an_animated_parameter_softens_the_material():
    network = Network(box((0.1, 0.1, 0.1), (0.05, 0.05, 0.05)), particlesep=0.0125)
    model = mpm_lite.presets()["jelly"]["model"]
    name = f"source_{model}_youngs_modulus1"
    network.set(**{f"set_{name}": 1, name: lambda frame: 1e5 if frame < 4 else 300})
    assert drops(network, 3).max() < 0.002
    assert drops(network, 6).max() > 0.02
    assert "animated" not in network.warnings(6)


def test_a_bake_with_all_of_them_resumes(tmp_path):
    network = Network(JELLY, AROUND, **TO_SAND, source_pieces1="voronoi", source_voronoi_count1=3, source_glue1=100)
    network.set(set_collider_speed1=1, set_source_drucker_prager_cohesion2=1, cache_folder=str(tmp_path), endframe=3)
    network.set(source_drucker_prager_cohesion2=lambda frame: 50 * min(frame, 2))
    network.press("bake")
    network.set(endframe=5)
    network.press("resume_bake")
    baked = by_id(network, 5), by_id(network, 5, "piece")
    assert not network.warnings(5)
    network.set(loadfromdisk=0)
    assert all(map(np.array_equal, baked, (by_id(network, 5), by_id(network, 5, "piece"))))


HALVES = {
    "islands": lambda: merged(box((0.05, 0.1, 0.1), (0.025, 0.25, 0.05)), box((0.05, 0.1, 0.1), (0.075, 0.25, 0.05))),
    "piece": lambda: points(lattice(), piece=(lattice()[:, 0] > 0.05).astype(np.int32)),
    "name": lambda: points(lattice(), name=np.where(lattice()[:, 0] > 0.05, "right", "left")),
}


@pytest.mark.parametrize("kind", HALVES)
def test_pieces_come_from_the_input(kind):
    network = Network(HALVES[kind](), source_pieces1="input")
    assert (network.column(1, "piece") == (network.positions(1)[:, 0] > 0.05)).all()


@pytest.mark.parametrize(("glue", "parts"), [(0, True), (1e6, False)])
def test_glue_holds_voronoi_pieces_that_spin(glue, parts):
    network = Network(source_preset1="rubber", gravity=(0, 0, 0), source_angular_velocity1=(0, 20, 0))
    network.set(source_pieces1="voronoi", source_voronoi_count1=4, source_glue1=glue, particlesep=0.0125)
    assert len(set(network.column(1, "piece"))) == 4
    first, last = (np.linalg.norm(it - it.mean(axis=0), axis=1).mean() for it in map(network.positions, (1, 5)))
    assert last > 1.3 * first if parts else last == pytest.approx(first, rel=0.03)


def test_mistakes_are_named():
    assert "no attribute piece or name" in Network(points(lattice()), source_pieces1="input").error(1)
    assert "to Source 3, which is not there" in Network(JELLY, AROUND, **TO_SAND | {"collider_to1": 3}).error(1)
