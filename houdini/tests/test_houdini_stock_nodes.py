"""Networks that were built for Houdini's own MPM Solver."""

import hou
import numpy as np
import pytest
from networks import JELLY, Network, box, lattice, lift, merged, points, sop, through
from numpy.testing import assert_allclose, assert_array_equal

from mpm_lite_houdini.shim import node
from mpm_lite_houdini.shim.example import add, new_network

TABLE = box((0.6, 0.1, 0.6), (0, 0.15, 0))


def container(shape=None, **values):
    return add(new_network("scratch"), "mpmcontainer", "container", shape and sop(shape), **values)


def source(name="source", x=0.0, **values):
    return through("mpmsource", box((0.1, 0.1, 0.1), (x + 0.05, 0.25, 0.05)), container(), name=name, **values)


def collider(shape=TABLE, **values):
    return through("mpmcollider", shape, container(), **values)


def scene(network):
    network.at(1)
    return node.state_of(network.solver).solver.timeline.shot.scene(1, {}).to_dict()


def presets(network):
    return {name: material["preset"] for name, material in scene(network)["materials"].items()}


def edited(*nodes):
    return through("xform", through("merge", *nodes), name="edit")


def fetched(other):
    return add(new_network("scratch"), "object_merge", "fetch", objpath1=other.parent().path())


def in_subnet(other):
    subnet = add(other.parent(), "subnet", "subnet")
    add(subnet, "null", "out", other)
    return subnet


WIRINGS = {
    "merged": lambda *nodes: through("null", through("merge", *nodes)),
    "each edited": lambda *nodes: through("merge", *(through("xform", it) for it in nodes)),
    "edited after the merge": edited,
    "fetched": lambda *nodes: through("merge", *map(fetched, nodes)),
    "in a subnet": lambda *nodes: in_subnet(through("merge", *nodes)),
    "switched": lambda *nodes: through("switch", source("unused"), through("merge", *nodes), input=1),
}


@pytest.mark.parametrize("wiring", WIRINGS)
def test_each_source_keeps_its_material_and_other_geometry_has_the_panes(wiring):
    nodes = (
        source("snow"),
        source("sea", 0.5, materialtype="liquid", density=1000),
        sop(box((0.1,) * 3, (1.05, 1, 1.05))),
    )
    network = Network(WIRINGS[wiring](*nodes), None, container(), source_preset1="clay")
    found = presets(network)
    assert (found.pop("Source 1 (snow) points"), found.pop("Source 1 (sea) points")) == ("snow", "water")
    assert list(found.values()) == ["clay"]
    names, densities = network.column(2, "sourcename"), network.column(2, "mass") / 0.025**3
    assert_allclose(densities[names != "source1"], [400] * 64 + [1000] * 64, rtol=1e-5)
    assert network.warnings(2) == "sea: these parameters are ignored: gamma"


def test_it_moves_as_the_same_points_with_that_preset_do_even_after_a_merge():
    stock = source()
    expected = Network(stock.geometry(), source_preset1="snow").positions(8)
    assert_array_equal(Network(stock).positions(8), expected)
    assert_allclose(Network(edited(stock, source("far", 5))).positions(8)[:64], expected, atol=1e-4)


def test_the_pane_chooses_among_the_presets_of_the_behaviors_model_and_a_group_picks_a_source():
    both = through("merge", source("sauce", materialtype="viscous"), source("beach", 0.5, materialtype="sandy"))
    network = Network(both, sources=2, source_preset1="toothpaste", source_group1="@source_name=sauce")
    network.set(source_preset2="water", source_group2="@source_name=beach")
    assert presets(network) == {"Source 1 (sauce) points": "toothpaste", "Source 2 (beach) points": "sand"}


def test_a_continuous_source_emits_while_it_is_active_and_an_edit_counts():
    jet = source("jet", emissiontype="continuous", emission=lambda frame: frame < 5)
    network = Network(through("merge", jet, source("block", 1)), source_velocity1=(0, 0, 3), gravity=(0, 0, 0))
    counts = [np.count_nonzero(network.column(frame, "source_name") == "jet") for frame in (2, 4, 7)]
    assert 0 < counts[0] < counts[1] == counts[2]
    node.set_parameters(jet, emissiontype="once")
    assert len(network.positions(7)) == 128


@pytest.mark.parametrize("wiring", [lambda it: it, lambda it: through("xform", it)], ids=["direct", "edited"])
@pytest.mark.parametrize("kind", [0, 1, 2], ids=["static", "rigid", "deforming"])
def test_a_collider_moves_unless_it_is_static(kind, wiring):
    def height(frame):
        return 0.02 * (frame - 1)

    stock = wiring(collider(lift(height), type=kind, friction=0.25, sticky=2))
    plain = Network(JELLY, lift(height) if kind else TABLE, collider_friction1=0.25, collider_stickiness1=981)
    assert_allclose(Network(JELLY, stock).positions(6), plain.positions(6), atol=1e-6)


def test_a_rigid_collider_follows_a_transform_after_it():
    stock = collider(lift(lambda frame: frame - 1), type=1, useinputanimation=0)
    assert Network(JELLY, stock).positions(6)[:, 1].min() == pytest.approx(0.2125, abs=0.0125)
    lifted = through("xform", collider(type=1, useinputanimation=0), ty=lambda frame: 0.02 * (frame - 1))
    assert Network(JELLY, lifted).positions(6)[:, 1].min() > 0.3


def test_merged_colliders_each_keep_their_response_and_activation():
    drain = collider(box((2, 0.2, 2), (0, -0.1, 0)), response="delete")
    network = Network(JELLY, through("merge", collider(activation=lambda frame: frame < 6), drain), ground=0)
    assert network.positions(5)[:, 1].min() > 0.19
    assert len(network.positions(14)) == 0
    assert network.warnings(14) == ""


def test_a_bypassed_collider_passes_on_its_input():
    stock = collider(response="delete")
    stock.bypass(True)
    assert len(Network(JELLY, stock).positions(6)) == 64


def test_a_container_is_open_and_gives_the_start_frame_and_the_resolution():
    network = Network(JELLY, None, container(size=(1, 0.4, 1), startframe=11, particlesep=0.02), ground=0)
    assert_array_equal(network.positions(11), network.positions(1))
    assert len(network.positions(11)) == 125
    assert network.at(11).attribValue("startframe") == 11
    assert network.positions(21)[:, 1].max() < -0.2
    assert len(network.simulated) == 10


def test_a_containers_sides_hold_or_delete():
    tank = {"size": (0.2, 1, 0.2), "center": (0.05, 0.6, 0.05), "minpad": (0, 0.05, 0)}
    closed = container(allboundsoverride=1, allbounds="closed", yneg="delete", **tank)
    water = Network(JELLY, None, closed, ground=0, source_preset1="water").positions(16)
    assert len(water) == 64
    assert_allclose([water.min(axis=0), water.max(axis=0)[[0, 2, 2]]], [[-0.05, 0.05, -0.05], [0.15] * 3], atol=0.03)
    assert len(Network(JELLY, None, container(yneg="delete", **tank), ground=0).positions(8)) == 0
    rough = scene(Network(JELLY, None, container(TABLE, xpos="closed", friction=0.25, sticky=2), ground=0))
    (wall,) = rough["colliders"]
    assert [wall["friction"], wall["stickiness"], wall["plane"]["point"][0]] == pytest.approx([0.25, 981, 0.3])


@pytest.mark.parametrize("is_stock", [True, False])
@pytest.mark.parametrize("is_inside_out", [True, False])
def test_boundtype_sets_each_face_of_a_convex_shape(is_stock, is_inside_out):
    shape = merged(through("xform", box((1, 1, 1), (0, 0.6, 0)), ry=30).geometry())
    shape.positions[:] *= [-1 if is_inside_out else 1, 1, 1]
    shape.setPrimStringAttribValues("boundtype", ["opened", "delete", "closed", "", "opened", "opened"])
    tables = scene(Network(JELLY, None, container(shape, geotype=1) if is_stock else shape, ground=0))
    (floor,), (side,) = tables["colliders"], tables["sinks"]
    assert [*floor["plane"]["normal"], floor["plane"]["point"][1]] == pytest.approx([0, 1, 0, 0.1], abs=1e-6)
    assert side["plane"]["normal"] == pytest.approx([0.866 if is_inside_out else -0.866, 0, 0.5], abs=1e-3)
    assert not tables.get("domain")


def test_a_stock_network_bakes_and_goes_out_of_date(tmp_path):
    stock = source(), collider(), container(startframe=3, yneg="closed")
    network = Network(*stock, cache_folder=str(tmp_path), endframe=5)
    live = network.positions(5)
    network.press("bake")
    assert_array_equal(network.positions(5), live)
    assert network.warnings(5) == ""
    node.set_parameters(stock[1], friction=0.5)
    assert "friction was 1" in network.warnings(5)


def test_a_node_from_a_saved_scene_keeps_its_own_settings_and_says_so():
    network = Network(source(), collider(response="delete"), container(startframe=5), is_loaded=True)
    assert presets(network) == {"Source 1 points": "jelly"}
    assert (len(network.positions(6)), network.simulated) == (64, [2, 3, 4, 5, 6])
    assert network.warnings(6).count("are ignored, since Follow MPM Nodes is off") == 3


def without_names(stock):
    stock.geometry().attributes.pop("source_name")
    return stock


WARNINGS = {
    "source: these parameters are ignored: sandcohesion, particlesepoverride, enablesurfacetension": lambda: Network(
        source(materialtype="sandy", sandcohesion=0.5, particlesepoverride=1, enablesurfacetension=1)
    ),
    "ignored: k, gamma, viscosity": lambda: Network(source(materialtype="viscous")),
    "the settings of source and source are ignored. Put edit before": lambda: Network(edited(source(), source(x=1))),
    "the settings of a and b are ignored": lambda: Network(edited(source("a"), without_names(source("b", 1)))),
    "points like an MPM Source's": lambda: Network(source().geometry()),
    "the settings of mpmcollider are ignored": lambda: Network(JELLY, edited(collider(), sop(TABLE))),
    "ignored: createfrictiongrid": lambda: Network(JELLY, collider(createfrictiongrid=1)),
    "the volume friction is ignored": lambda: Network(JELLY, collider(createfrictiongrid=1).geometry()),
    "the volume vel is ignored": lambda: Network(JELLY, through("xform", collider(type=2))),
    "its points' v is ignored": lambda: Network(JELLY, collider(type=2, computevelocity=0)),
    "is left out, since it deletes what is outside": lambda: Network(JELLY, collider(response="delete", invertsdf=1)),
    "mpmcollider: Friction is animated": lambda: Network(JELLY, collider(friction=lambda frame: frame)),
    "what xform does to it is ignored": lambda: Network(JELLY, None, through("xform", container())),
    "only its shape at the start frame": lambda: Network(JELLY, None, container(lambda frame: TABLE, yneg="closed")),
}


@pytest.mark.parametrize("words", WARNINGS)
def test_what_is_ignored_is_named(words):
    network = WARNINGS[words]()
    assert words in network.warnings(1)
    assert words in network.warnings(2)
    assert len(network.positions(2)) >= 64


def with_bound_type(text):
    shape = box((1, 1, 1), (0, 0.5, 0))
    shape.setPrimStringAttribValues("boundtype", [text] * 6)
    return shape


ERRORS = {
    "an item of the menu materialtype": lambda: Network(source(materialtype=-1)),
    'the boundtype "open"': lambda: Network(JELLY, None, with_bound_type("open")),
    "wire in one MPM Container alone": lambda: Network(JELLY, None, through("merge", container(), container())),
    "Source 1 (source) is empty": lambda: Network(source(), source_group1="@name=typo"),
}


@pytest.mark.parametrize("words", ERRORS)
def test_a_mistake_is_an_error_that_names_it(words):
    assert words in ERRORS[words]().error(2)


def test_a_release_of_houdini_with_other_parameters_is_an_error(monkeypatch):
    monkeypatch.delitem(hou.sops.PARAMETERS["mpmcollider"], "sticky")
    assert "mpmcollider has no parameter sticky" in Network(JELLY, collider()).error(1)


def test_a_solvers_particles_are_plain_points():
    first = Network(source(emissiontype="continuous"), source_velocity1=(0, 0, 1)).solver
    held = through("merge", first, sop(points(lattice(corner=(1, 1, 1)))))
    assert presets(Network(held)) == {"Source 1 points": "jelly"}
