"""A host's animation, fed frame by frame, and the tables that hosts build their controls from."""

import numpy as np
import pytest

import mpm_lite

SQUARE = np.array([[-1, 0, -1], [-1, 0, 1], [1, 0, 1], [1, 0, -1]]) * 0.3
TRIANGLES = [[0, 1, 2], [0, 2, 3]]


def moved(x=0.0, y=0.0):
    matrix = np.eye(4)
    matrix[:2, 3] = x, y
    return matrix


def sheet(height):
    assets = mpm_lite.Assets()
    assets.add_mesh("sheet", np.add(SQUARE, [0, height, 0]), TRIANGLES)
    return assets


def start(settings, assets=None):
    return mpm_lite.Simulation(mpm_lite.Scene(settings), assets, backend="cpu", threads=1)


def test_a_fed_matrix_gives_the_same_bytes_as_keys(settings):
    settings["colliders"] = [{"name": "lift", "mesh": "sheet"}]
    fed = start(settings, sheet(0))
    settings["colliders"][0]["keys"] = [{"frame": frame, "matrix": moved(y=frame / 64)[:3]} for frame in range(3)]
    keyed = start(settings, sheet(0))
    for frame in (1, 2):
        fed.feed(frame, {"lift": {"matrix": moved(y=frame / 64)}})
        fed.advance_frame()
        keyed.advance_frame()
    assert fed.particles().positions.tobytes() == keyed.particles().positions.tobytes()
    assert fed.particles().positions[:, 1].min() > 2 / 64
    assert fed.stats()["colliders"][0]["name"] == "lift"


def test_fed_vertices_lift_material(settings):
    simulation = start(settings | {"colliders": [{"mesh": "sheet"}]}, sheet(-1))
    simulation.feed(0, assets=sheet(0))
    simulation.feed(1, assets=sheet(0.02))
    simulation.advance_frame()
    assert 0.02 < simulation.particles().positions[:, 1].min() < 0.04


def test_gravity_time_scale_and_a_grid_are_fed(settings):
    simulation = start(settings | {"forces": [{"force_grid": {"grid": "field"}}]})
    field = mpm_lite.Assets()
    field.add_grid("field", np.tile([0, 0, 4], (2, 3, 4, 1)), origin=[-1, -1, -1], spacing=[2, 1, 1])
    simulation.feed(0, assets=field, gravity=np.array([2, 0, 0]), time_scale=0.5)
    simulation.advance_frame()
    assert simulation.particles().velocities.mean(axis=0) == pytest.approx([0.05, 0, 0.1], abs=1e-5)


def test_batches_of_points_arrive_with_their_attributes(settings):
    del settings["sources"]
    settings["scene"]["gravity"] = [0, 0, 0]
    settings["output"] = {"attributes": ["age"]}
    simulation = start(settings | {"emitters": [{"points": "spray", "fed": True, "material": "jelly"}]})
    assert simulation.particles().positions.shape == (0, 3)
    for frame in (1, 2):
        batch = mpm_lite.Assets()
        batch.add_points("spray", [[frame, 0, 0], [frame, 1, 0]], velocities=[[0, 0, 1]] * 2)
        batch.add_point_attribute("spray", "density", [1000.0 * frame] * 2)
        batch.add_point_attribute("spray", "batch", [frame, -frame])
        simulation.feed(frame, assets=batch)
        simulation.advance_frame()
    particles = simulation.particles()
    assert particles.attributes["batch"].tolist() == [1, -1, 2, -2]
    assert particles.attributes["age"] == pytest.approx([0.05, 0.05, 0, 0])
    assert particles.positions[:, 2] == pytest.approx([0.05, 0.05, 0, 0], abs=1e-6)
    assert particles.masses == pytest.approx([1e-3, 1e-3, 2e-3, 2e-3])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((2,), "cannot feed frame 2, because the simulation stands at frame 0"),
        ((-1,), "counted from 0"),
        ((1, {"lfit": {"active": True}}), 'did you mean "lift"'),
        ((1, {"lift": {"matrx": moved()}}), 'did you mean "matrix"'),
        ((1, {"lift": {"matrix": moved(x=1).T}}), "transpose it"),
        ((1, {"lift": {"matrix": np.eye(3)}}), "a list of 4 numbers"),
        ((1, {"lift": {"matrix": moved(x=np.nan)}}), "feed.objects.lift.matrix"),
        ((1, {"lift": {"matrix": np.diag([1, 0, 1, 1])}}), 'collider "lift" has a singular transform at frame 1'),
        ((1, {"lift": {"matrix": np.diag([1, -1, 1, 1])}}), "mirrors"),
        ((1, {"lift": {"strength": 2}}), "no force takes it"),
        ((1, None, sheet(0)), 'cannot feed the mesh "sheet"'),
    ],
)
def test_a_refused_feed_changes_nothing(settings, arguments, words):
    simulation = start(settings | {"colliders": [{"name": "lift", "sphere": {"center": [9, 0, 0], "radius": 1}}]})
    with pytest.raises(mpm_lite.InputError, match=words):
        simulation.feed(*arguments, gravity=[0, 0, 0])
    simulation.advance_frame()
    assert simulation.particles().velocities[0, 1] == pytest.approx(-9.81 / 20, rel=1e-4)


def test_the_catalog_is_enough_to_fill_in_every_material(settings):
    keys = mpm_lite.scene_schema()["properties"]["scene"]["properties"]
    assert (keys["gravity"]["unit"], keys["gravity"]["default"]) == ("m/s²", [0, -9.81, 0])
    models, presets = mpm_lite.models(), mpm_lite.presets()
    assert {preset["model"] for preset in presets.values()} <= models.keys()
    for name, preset in presets.items():
        model = models[preset["model"]]
        assert set(model["required"]) <= preset["values"].keys() <= model["properties"].keys()
        spelt_out = start(settings | {"materials": {"jelly": {"model": preset["model"], **preset["values"]}}})
        named = start(settings | {"materials": {"jelly": {"preset": name, "size": preset["size"]}}})
        assert spelt_out.particles().masses[0] == named.particles().masses[0]


def test_a_fed_transition_releases_the_pieces_that_it_reaches(settings):
    settings["solver"] = {}
    settings["sources"][0] |= {"held": True, "voronoi": {"count": 4}}
    settings["transitions"] = [{"name": "wand", "box": {"min": [-1, -1, -1], "max": [-0.5, 1, 1]}}]
    simulation = start(settings)
    simulation.advance_frame()
    assert not simulation.particles().velocities.any()

    simulation.feed(2, {"wand": {"matrix": moved(x=0.55)}})
    simulation.advance_frame()
    simulation.advance_frame()
    particles = simulation.particles()
    is_moving = particles.velocities.any(axis=1)
    assert is_moving[particles.positions[:, 0] < 0.04].all()
    assert not is_moving[particles.positions[:, 0] > 0.06].any()
    assert len(set(particles.attributes["piece"])) == 4
