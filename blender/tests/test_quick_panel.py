"""The panel's timer does little at a time. benchmark.py measures how little."""

import threading

import bpy
import pytest
from user_actions import add, cube, drawn, extension_module, panel, set_up, sheet


@pytest.fixture
def diagnostics(monkeypatch):
    """Its timer takes one step at each call, and starts at once."""
    module = extension_module("bake.diagnostics")
    monkeypatch.setattr(module, "SLICE_SECONDS", 0)
    monkeypatch.setattr(module, "DELAY_SECONDS", 0)
    return module


def ask(solver, diagnostics):
    diagnostics.invalidate()
    drawn(solver)


def timer_calls(diagnostics):
    while diagnostics.refresh_wanted() is not None:
        yield


def watch(monkeypatch, owner, name, note):
    """Gives a list that gains `note(result)` at each call."""
    function, notes = getattr(owner, name), []

    def watched(*arguments, **options):
        notes.append(note(result := function(*arguments, **options)))
        return result

    monkeypatch.setattr(owner, name, watched)
    return notes


def test_a_step_copies_one_object_at_most_and_the_rest_is_on_another_thread(scene, diagnostics, monkeypatch):
    import mpm_lite

    scene.frame_end, painted = 1, sheet(cuts=100)
    painted.vertex_groups.new(name="held").add(range(101**2), 1, "REPLACE")
    solver = set_up(cube(), cube((0.2, 0, 0.2)), colliders=[cube((1, at, 0)) for at in range(3)])
    bpy.ops.mpm_lite.bake()
    add(solver, "pins", painted).group = "held"
    wanted, geometry = panel(solver).text, extension_module("reading.geometry")
    diagnostics.results.clear()

    copies = watch(monkeypatch, extension_module("reading.members"), "copy_object", id)
    arrays = watch(monkeypatch, extension_module("bake.signature").Digest, "add", id)
    slow = [
        watch(monkeypatch, geometry, "weights", id),
        watch(monkeypatch, extension_module("reading.derived"), "pin_hull", id),
    ]
    is_main = [
        watch(monkeypatch, *it, lambda _: threading.current_thread() is threading.main_thread())
        for it in ((mpm_lite, "estimate"), (geometry, "joined"))
    ]
    ask(solver, diagnostics)
    assert not copies + arrays
    counts = [0, *(len(copies) for _ in timer_calls(diagnostics))]
    assert set(counts) == set(range(7))
    assert [set(it) for it in is_main] == [{False}, {False}]
    assert slow == [[], []]
    assert drawn(solver).text == wanted


def test_weights_are_compared_a_few_thousand_at_a_time():
    painted = sheet(cuts=100)
    painted.vertex_groups.new().add(range(101**2), 1, "REPLACE")
    lengths = [len(it) for it in extension_module("bake.signature").bulk_data(painted)]
    assert sum(lengths) == 101**2
    assert max(lengths) <= 2000


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_an_edit_between_two_steps_starts_them_again(scene, diagnostics, share):
    scene.frame_end, doomed = 1, cube((0.2, 0, 0.2))
    solver = set_up(cube(), doomed)
    bpy.ops.mpm_lite.bake()
    steps = sum(it is None for it in diagnostics.refreshing(solver, bpy.context))
    ask(solver, diagnostics)
    for _ in range(int(share * steps)):
        assert diagnostics.refresh_wanted() is not None
    bpy.data.batch_remove([doomed, doomed.data])
    list(timer_calls(diagnostics))
    assert "About 510 particles" in drawn(solver).text
    assert "Changed since the bake: the sources" in drawn(solver).text
