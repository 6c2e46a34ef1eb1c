"""What goes into the node, what comes out, and what a mistake looks like."""

import hou
import numpy as np
import pytest
from networks import JELLY, Network, box, jelly_with, lattice, lift, merged, points, sop, through
from numpy.testing import assert_allclose, assert_array_equal

import mpm_lite
from mpm_lite_houdini.host import Input
from mpm_lite_houdini.shim.example import add
from mpm_lite_houdini.shim.reading import read_input

TABLE = box((0.6, 0.1, 0.6), (0, 0.15, 0))


def test_particles_have_houdinis_names():
    geometry = Network(source_name1="blob", timescale=0.5).at(3)
    names = {"P", "v", "id", "pscale", "mass", "age", "Jp", "plastic_strain", "source_name", "sourcename"}
    assert set(geometry.attributes) == names
    assert geometry.attributes["v"].options() == {"type": "vector"}
    assert_array_equal(geometry.attributes["id"].values[:, 0], range(64))
    assert set(geometry.pointStringAttribValues("source_name") + geometry.pointStringAttribValues("sourcename")) == {
        "blob"
    }
    assert_allclose(geometry.attributes["age"].values, 2 / 24, rtol=1e-6)
    detail = {name: geometry.attribValue(name) for name in geometry.detail}
    assert detail.pop("substepcount") > 0
    assert detail == pytest.approx(
        {"dx": 0.05, "particlesep": 0.025, "gridscale": 2, "startframe": 1, "timescale": 0.5}
    )


def test_other_attributes_are_carried_through_whatever_they_are_called():
    random = np.random.default_rng(1)
    floats = {name: random.random((64, 3), np.float32) for name in ("Cd", "uv", "color", "color_", "velocity")}
    floats |= {"orient": random.random((64, 4), np.float32), "density": 900 + random.random(64, np.float32)}
    others = {"piece": np.arange(64) * 2**24 + 1, "material": np.arange(64), "name": [f"é{n % 5}" for n in range(64)]}
    source = points(lattice(), id=np.arange(64)[::-1], **floats, **others)
    source.attributes["Cd"].setOption("type", "color")
    network = Network(source)
    for name, values in (floats | others).items():
        assert_array_equal(network.column(4, name), values, name)
    assert network.at(4).attributes["Cd"].options() == {"type": "color"}
    assert_array_equal(network.column(4, "id"), range(64))


@pytest.mark.parametrize(
    ("preset", "name", "parameter", "value"),
    [
        ("jelly", "density", "source_neo_hookean_density", 4000.0),
        ("jelly", "E", "source_neo_hookean_youngs_modulus", 4096.0),
        ("jelly", "nu", "source_neo_hookean_poisson_ratio", 0.125),
        ("water", "k", "source_water_bulk_modulus", 16384.0),
        ("sand", "sand_friction_angle", "source_drucker_prager_friction_angle", 10.0),
        ("sand", "sand_cohesion", "source_drucker_prager_cohesion", 4096.0),
        ("snow", "c_compress", "source_snow_critical_compression", 0.25),
        ("snow", "c_stretch", "source_snow_critical_stretch", 0.25),
        ("snow", "hardening", "source_snow_hardening", 1.0),
        ("clay", "yield_stress", "source_von_mises_yield_stress", 512.0),
    ],
)
def test_an_attribute_of_houdinis_mpm_acts_as_the_parameter_does(preset, name, parameter, value):
    by_attribute = Network(points(lattice(), **{name: value}), source_preset1=preset).positions(8)
    ticked = {f"set_{parameter}1": 1, f"{parameter}1": value}
    by_parameter = Network(points(lattice()), source_preset1=preset, **ticked).positions(8)
    without = Network(points(lattice()), source_preset1=preset).positions(8)
    assert np.abs(by_attribute - by_parameter).max() < 0.02 * np.abs(without - by_parameter).max()


def test_density_and_v_vary_by_point():
    densities, velocities = np.linspace(500, 2000, 64), np.linspace([0, 0, 0], [1, 2, 3], 64)
    network = Network(points(lattice(), density=densities, v=velocities), source_velocity1=(1, 0, 0))
    assert_allclose(network.column(1, "mass"), densities * 0.025**3, rtol=1e-5)
    assert_allclose(network.column(1, "v"), np.add(velocities, [1, 0, 0]), atol=1e-6)


def test_geometry_that_is_filled_takes_its_points_density_and_v():
    network = Network(jelly_with(density=2000.0, v=[[1.0, 0, 0]] * 8))
    assert network.column(1, "mass").sum() == pytest.approx(2, rel=1e-5)
    assert_allclose(network.column(1, "v"), [[1, 0, 0]] * 64, atol=1e-6)


def test_geometry_that_is_filled_keeps_what_is_the_same_all_over_it():
    block = jelly_with(Cd=[[1.0, 0.5, 0]] * 8, name="block", piece=7, uv=JELLY.positions)
    network = Network(merged(block, points(lattice(2, (1, 1, 1)), Cd=[[0.0, 0, 1]] * 8, name="spray")))
    assert_array_equal(network.column(3, "Cd"), [[1, 0.5, 0]] * 64 + [[0, 0, 1]] * 8)
    assert list(network.column(3, "name")) == ["block"] * 64 + ["spray"] * 8
    assert list(network.column(3, "piece")) == [7] * 64 + [0] * 8
    assert "uv" not in Network(block).at(3).attributes


def test_a_group_picks_by_a_point_attribute_too():
    sources = merged(jelly_with(name="block"), points(lattice(2, (1, 1, 1)), name="spray"))
    for name, count in (("block", 64), ("spray", 8)):
        assert list(Network(sources, source_group1=f"@name={name}").column(1, "name")) == [name] * count


def test_groups_give_each_source_its_material():
    both = merged(box((0.1, 0.1, 0.1), (0.05, 0.25, 0.05), "left"), box((0.1, 0.1, 0.1), (0.55, 0.25, 0.05), "right"))
    network = Network(both, sources=2, source_group1="@name=right", source_group2="@name=left", source_preset2="sand")
    is_right = network.positions(1)[:, 0] > 0.3
    assert_array_equal(network.column(1, "source_name"), np.where(is_right, "source1", "source2"))
    assert_allclose(network.column(1, "mass") / 0.025**3, np.where(is_right, 1050, 1600), rtol=1e-5)


@pytest.mark.parametrize("spelling", ["source_name", "sourcename"])
def test_points_beside_polygons_are_particles_too_and_keep_their_source_name(spelling):
    network = Network(merged(JELLY, points(lattice(2, (1, 1, 1)), **{spelling: "spray"})))
    for name in ("source_name", "sourcename"):
        assert list(network.column(2, name)) == ["source1"] * 64 + ["spray"] * 8


@pytest.mark.parametrize("kind", ["pack", "vdbfrompolygons"])
def test_packed_geometry_and_volumes_serve_as_their_polygons_do(kind):
    expected = Network(JELLY, TABLE, ground=0).positions(8)
    assert expected[:, 1].min() > 0.19
    assert_array_equal(Network(through(kind, JELLY), through(kind, TABLE), ground=0).positions(8), expected)


@pytest.mark.parametrize("is_loaded", [False, True])
def test_what_is_beside_packed_geometry_stays_and_a_new_node_takes_the_packed_points_attributes(is_loaded):
    packed = merged(through("pack", JELLY).geometry())
    for name, value in {"v": (1.0, 0, 0), "Cd": (1.0, 0.5, 0)}.items():
        packed.addAttrib(hou.attribType.Point, name, value)
    network = Network(packed, is_loaded=is_loaded)
    assert_allclose(network.column(1, "v"), [[0 if is_loaded else 1, 0, 0]] * 64, atol=1e-6)
    assert ("Cd" in network.at(1).attributes) != is_loaded
    beside = merged(box((0.1, 0.1, 0.1), (0.55, 0.25, 0.05)), through("pack", JELLY).geometry(), points([[1, 1, 1]]))
    assert len(Network(beside, is_loaded=is_loaded).positions(1)) == 129


def terrain(height):
    """A height field that is 2 m along x and 1 m along z."""
    geometry = merged(add(sop(JELLY).parent(), "heightfield", "field", size=(1, 2), gridspacing=0.125).geometry())
    field = geometry.prims()[0]
    for j, i in np.ndindex(field.voxels.shape):
        field.voxels[j, i] = height(*field.indexToPos((i, j, 0))[::2])
    return geometry


def test_a_height_field_is_a_solid_collider():
    slope = terrain(lambda x, z: 0.1 + 0.25 * x - 0.125 * z)
    network = Network(points(lattice(corner=(0.5, 0.3, 0.2))), merged(slope, TABLE), ground=0, collider_friction1=2)
    x, y, z = network.positions(10).T
    assert (y - (0.1 + 0.25 * x - 0.125 * z)).min() == pytest.approx(0.0125, abs=0.0125)
    assert x.min() > 0.4
    assert network.warnings(10) == ""
    assert len(Network(JELLY, slope, ground=0, collider_response1="delete").positions(10)) == 0
    solid = read_input(slope, "", Input.COLLIDERS)
    low, high = solid.positions.min(axis=0), solid.positions.max(axis=0)
    volume = np.linalg.det(solid.positions[solid.triangles]).sum() / 6
    assert volume == pytest.approx((0.1 - low[1]) * (high - low)[[0, 2]].prod(), rel=1e-4)


def test_a_deforming_collider_pushes():
    def swelling(frame):
        return box((0.6, 0.1 + 0.02 * (frame - 1), 0.6), (0, 0.15, 0))

    assert Network(JELLY, swelling).positions(11)[:, 1].min() == pytest.approx(0.3125, abs=0.0125)


def test_a_fast_turntable_keeps_its_size_between_frames():
    # In straight lines, its points would pass through the middle and leave the jelly at the rim with no support.
    table = through("xform", box((1, 0.1, 1), (0, 0.15, 0)), ry=lambda frame: 170 * frame)
    network = Network(points(lattice(corner=(0.25, 0.2, 0))), table, collider_friction1=0, ground=0)
    assert network.positions(6)[:, 1].min() > 0.19


def test_a_collider_may_come_and_go():
    def table(frame):
        return box((0.6, 0.1, 0.6), (0, 0.1, 0)) if 2 <= frame <= 10 else hou.Geometry()

    for network in (
        Network(JELLY, table, ground=0),
        Network(JELLY, table(2), ground=0, collider_active1=lambda f: f <= 10),
    ):
        assert network.positions(10)[:, 1].min() > 0.14
        assert network.positions(18)[:, 1].max() < 0.1


def test_a_collider_can_delete_or_pin():
    assert len(Network(JELLY, TABLE, collider_response1="delete").positions(8)) == 0
    assert (
        len(Network(JELLY, TABLE, collider_response1="delete", output_surface=1, output_volumes=1).at(8).prims()) == 2
    )
    held = Network(JELLY, box((0.3, 0.3, 0.3), (0.05, 0.25, 0.05)), collider_response1="pin")
    assert_allclose(held.positions(8), held.positions(1), atol=1e-6)


def slid(rest, frames):
    return rest + np.array([0.01 * frames, 0, 0])


def turned(rest, frames):
    cos, sin = np.cos(0.05 * frames), np.sin(0.05 * frames)
    return rest @ np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])


def bent(rest, frames):
    return rest + np.outer((rest[:, 0] + 0.2) ** 2, [0, 0.05 * frames, 0])


@pytest.mark.parametrize(("moved", "tolerance"), [(slid, 0.001), (turned, 0.001), (bent, 0.025)])
def test_pinned_points_follow_their_animation_and_the_rest_hangs_on(moved, tolerance):
    rest = np.concatenate([lattice(corner=(x, y, 0)) for x in (0, 0.1) for y in (1, 1.1, 1.2)])
    is_pinned = rest[:, 1] > 1.25
    # A point on a curve drifts outwards in proportion to the step: by 1.3 mm here, at the longest that is stable.
    steps = {"set_time_step": 1, "time_step": 0.001}
    network = Network(lambda frame: points(moved(rest, frame - 1), pintoanimation=is_pinned.astype(int)), **steps)
    errors = np.abs(network.positions(13) - moved(rest, 12)).max(axis=1)
    assert errors[is_pinned].max() < tolerance
    assert 0.002 < errors.max() < 0.1


def test_continuous_points_follow_the_input_and_their_activation():
    def source(frame):
        return points(lattice(2, (frame, 1, 0)), name=f"at{frame:g}") if frame > 1 else hou.Geometry()

    network = Network(source, source_emission1="continuous", source_active1=lambda frame: frame != 4)
    assert len(network.positions(1)) == 0
    assert list(network.column(5, "name")) == ["at2"] * 8 + ["at3"] * 8 + ["at5"] * 8


def test_the_container_gives_walls_and_may_give_the_resolution():
    container = box((0.4, 1, 0.4), (0, 0.6, 0))
    assert Network(JELLY, None, container, ground=0).positions(12)[:, 1].min() > 0.09
    assert len(Network(JELLY, None, container, ground=0, wall_y_min="deleting").positions(12)) == 0
    container.addAttrib(hou.attribType.Global, "particlesep", 0.0)
    container.setGlobalAttribValue("particlesep", 0.0125)
    assert len(Network(JELLY, None, container).positions(1)) == 512


@pytest.mark.parametrize("kind", ["wind", "drag", "push", "vortex", "attractor", "turbulence"])
def test_each_force_acts_as_it_is_and_follows_its_strength(kind):
    still = Network().positions(4)
    network = Network(forces=1, force_kind1=kind, force_strength1=lambda frame: frame > 3)
    assert np.abs(network.positions(4) - still).max() > 1e-5
    assert_allclose(network.positions(3), Network().positions(3), atol=1e-6)


@pytest.mark.parametrize("preset", mpm_lite.presets())
def test_each_preset_cooks_and_shows_its_values(preset):
    network, listed = Network(source_preset1=preset), mpm_lite.presets()[preset]
    network.press("source_preset1")
    assert {key: network.solver.evalParm(f"source_{listed['model']}_{key}1") for key in listed["values"]} == listed[
        "values"
    ]
    assert network.warnings(2) == ""


@pytest.mark.parametrize("refuses_bgeo", [False, True])
def test_the_surface_is_wound_as_houdinis_polygons_are(refuses_bgeo):
    network = Network(points(lattice(), Cd=[[1.0, 0.5, 0]] * 64), TABLE, output_particles=0, output_surface=1)
    hou.session.refuses_bgeo = refuses_bgeo
    geometry = network.at(6)
    corners = geometry.positions[[prim.points for prim in geometry.primitives]]
    assert -np.linalg.det(corners - corners.mean(axis=(0, 1))).sum() / 6 == pytest.approx(1e-3, rel=0.25)
    assert geometry.positions[:, 1].min() > 0.18
    assert set(geometry.primStringAttribValues("name")) == {"surface"}
    assert_allclose(geometry.attributes["Cd"].values, [[1, 0.5, 0]] * len(geometry.positions), atol=1e-5)


def test_volumes_are_those_of_the_frame_that_is_shown():
    network = Network(output_volumes=1)
    first = network.at(2).prims()[0].file
    assert network.at(5).primStringAttribValues("name") == ("density", "vel")
    assert network.at(5).prims()[0].file != first == network.at(2).prims()[0].file
    assert_array_equal(network.column(2, "id"), [*range(64), -1, -1])


def with_prim(prim):
    geometry = points([[0, 0, 0]])
    geometry.primitives.append(prim)
    return geometry


def with_array():
    geometry = points(lattice(), neighbours=1)
    geometry.attributes["neighbours"].is_array = True
    return geometry


ERRORS = {
    "Source 1 is empty at frame 1": lambda: Network(hou.Geometry()),
    "check its Group": lambda: Network(source_group1="@name=typo"),
    "the blast SOP fails": lambda: Network(source_group1="("),
    "there is no source": lambda: Network(sources=0),
    "Particle Separation must be above 0": lambda: Network(particlesep=0),
    "cell_size is Particle Separation times Grid Scale": lambda: Network(particlesep=5),
    "fit": lambda: Network(particlesep=1e-6),
    '"jello", which is not a preset': lambda: Network(source_preset1="jello"),
    'Emission "always"': lambda: Network(source_emission1="always"),
    "poisson_ratio": lambda: Network(points(lattice(), nu=0.7)),
    "attribute E must be a single number": lambda: Network(points(lattice(), E="stiff")),
    "attribute v must be a vector": lambda: Network(points(lattice(), v=1.0)),
    "finite": lambda: Network(points(lattice() * [1, np.nan, 1])),
    "frame 2: ": lambda: Network(JELLY, lift(lambda frame: np.nan if frame == 2 else 0)),
    "input 2 (colliders) fails to cook at frame 2": lambda: Network(JELLY, lambda frame: None if frame == 2 else TABLE),
    "Convert HeightField": lambda: Network(terrain(lambda x, z: x)),
    "finite heights": lambda: Network(JELLY, terrain(lambda x, z: x * np.nan)),
    "the same points at every frame": lambda: Network(lambda frame: points(lattice(3 + int(frame)), pintoanimation=1)),
    "holds no bake": lambda: Network(loadfromdisk=1),
}


@pytest.mark.parametrize("words", ERRORS)
def test_a_mistake_is_an_error_that_names_it(words):
    network = ERRORS[words]()
    assert words in network.error(3)
    assert words in network.error(4)


WARNINGS = {
    "Source 1 reaches below the ground": lambda: Network(box((0.2, 0.2, 0.2), (0, 0, 0))),
    "Collider 1 does nothing": lambda: Network(JELLY, points(lattice())),
    "does not hold floats": lambda: Network(
        JELLY, merged(TABLE, with_prim(hou.VDB(hou.primType.VDB, [0], content=None)))
    ),
    "the container has no walls": lambda: Network(JELLY, None, points([[0, 0, 0]])),
    "Friction is animated": lambda: Network(ground_friction=lambda frame: frame),
    "viscosity is ignored": lambda: Network(points(lattice(), viscosity=0.5), source_preset1="honey"),
    "c_stretch cannot vary": lambda: Network(
        points(lattice(), c_stretch=np.linspace(0, 0.1, 64)), source_preset1="snow"
    ),
    "neighbours is ignored": lambda: Network(with_array()),
    "heat is not carried through": lambda: Network(points(lattice(), heat=np.inf)),
    "emits no points": lambda: Network(lambda f: points(lattice()) if f == 2 else JELLY, source_emission1="continuous"),
}


@pytest.mark.parametrize("words", WARNINGS)
def test_a_doubtful_input_is_a_warning_that_stays(words):
    network = WARNINGS[words]()
    assert words in network.warnings(3)
    assert words in network.warnings(4)


def test_a_solver_can_collide_with_anothers_surface_and_does_not_take_its_warnings():
    floor = Network(
        TABLE, particlesep=0.05, ground_height=0.15, gravity=(0, 0, 0), output_particles=0, output_surface=1
    )
    network = Network(JELLY, floor.solver, ground=0)
    assert network.warnings(8) == ""
    assert "below the ground" in floor.warnings(8)
    assert network.positions(8)[:, 1].min() > 0.15


def test_a_mistake_that_is_put_right_leaves_nothing_behind():
    network = Network(ground_height=0.25, source_group1="@name=typo")
    network.error(3)
    network.set(source_group1="")
    assert network.warnings(3)
    network.set(ground_height=0)
    assert network.warnings(3) == ""


@pytest.mark.parametrize(("values", "is_even"), [({}, True), ({"even_jitter": 0}, False)])
def test_a_new_node_keeps_grains_apart(values, is_even):
    points = Network(box((0.2, 0.2, 0.2), (0, 0.5, 0)), source_preset1="sand", **values).positions(1)
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    assert (gaps.min() > 0.6 * 0.025) == is_even
