"""What the asset calls: the cook, and the callbacks of its parameters."""

import tempfile
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import hou

import mpm_lite

from .. import disk
from ..host import collected_warnings
from ..parameters import presets
from ..solver import Solver
from .node_host import InputCache, NodeHost
from .writing import write_output

_MOST_WARNINGS = 10
_FAILURES = (mpm_lite.Error, OSError, MemoryError)


@dataclass
class State:
    solver: Solver = field(default_factory=Solver)
    input_cache: InputCache = field(default_factory=dict)
    bake_messages: list[str] = field(default_factory=list)
    """Houdini only prints what goes wrong in a button, so these are shown as the node's warnings."""


def state_of(node: hou.SopNode) -> State:
    state = node.cachedUserData("mpm_lite")
    if not isinstance(state, State):
        state = State()
        node.setCachedUserData("mpm_lite", state)
    return state


def cook(node: hou.SopNode) -> None:
    # The parameter is $FF. To evaluate it is what makes Houdini cook the node at every frame.
    frame = node.evalParm("frame")
    state, target = state_of(node), node.geometry()
    assert target is not None
    assert isinstance(frame, float)
    with (
        hou.InterruptableOperation("Simulating") as operation,
        collected_warnings() as warnings,
        tempfile.TemporaryDirectory(prefix="mpm-lite-", ignore_cleanup_errors=True) as scratch,
    ):
        try:
            host = NodeHost(node, state.input_cache, operation.updateProgress)
            edits = _edits(node.inputAncestors(follow_subnets=True)), _edits((node,))
            write_output(target, state.solver.cook(host, frame, edits, Path(scratch)))
        except _FAILURES as failure:
            raise hou.NodeError(_explained(failure)) from None
    for message in list(dict.fromkeys(state.bake_messages + warnings))[:_MOST_WARNINGS]:
        node.addWarning(message)


def bake(node: hou.SopNode, *, resume: bool = False) -> list[str]:
    """Bakes, turns Load from Disk on, and gives the warnings. Unlike the button, it raises if the bake fails."""
    state = state_of(node)
    with (
        hou.InterruptableOperation("Baking", open_interrupt_dialog=True) as operation,
        collected_warnings() as warnings,
    ):
        state.solver.bake(NodeHost(node, state.input_cache, operation.updateProgress), resume=resume)
    set_parameters(node, loadfromdisk=1)
    return warnings


def on_bake(node: hou.SopNode) -> None:
    _press(node, lambda: bake(node))


def on_resume(node: hou.SopNode) -> None:
    _press(node, lambda: bake(node, resume=True))


def on_clear(node: hou.SopNode) -> None:
    def clear() -> list[str]:
        disk.clear(NodeHost(node, {}, lambda _fraction: None))
        set_parameters(node, loadfromdisk=0)
        return []

    if not hou.isUIAvailable() or hou.ui.displayMessage("Delete the bake?", ("Delete", "Cancel"), close_choice=1) == 0:
        _press(node, clear)


def on_reset(node: hou.SopNode) -> None:
    timeline = state_of(node).solver.timeline
    if timeline is not None:
        timeline.free_simulation()
    node.setCachedUserData("mpm_lite", State())
    _recook(node)


def on_test_gpu(_node: hou.SopNode) -> None:
    """The report is printed too, since a dialog's text cannot be copied."""
    report = mpm_lite.check_device()
    print(report.text)
    if hou.isUIAvailable():
        verdict = "The GPU has passed" if report.passed else "The GPU has not passed. Set Back End to the processor"
        hou.ui.displayMessage(f"{verdict}. The report is in the console.", details=report.text)


def on_preset(node: hou.SopNode, number: str) -> None:
    """Shows the preset's values in the fields that do not override it, as a start for those who tick them."""
    preset = str(node.evalParm(f"source_preset{number}"))
    # It is off by default, as it is in the scenes that were saved without it.
    set_parameters(node, **{f"source_split{number}": int(presets()[preset]["split"])})
    for parameter, value in mpm_lite.preset_values(preset).items():
        name = f"source_{presets()[preset]['model']}_{parameter}{number}"
        if not node.evalParm(f"set_{name}"):
            set_parameters(node, **{name: value})


def set_parameters(node: hou.OpNode, **values: float | str | tuple[float, ...]) -> None:
    for name, value in values.items():
        parameter = node.parmTuple(name) if isinstance(value, tuple) else node.parm(name)
        if parameter is None:
            raise mpm_lite.Error(f"{node.path()} has no parameter {name}")
        parameter.set(value)  # type: ignore[arg-type]


def _press(node: hou.SopNode, action: Callable[[], list[str]]) -> None:
    state = state_of(node)
    try:
        state.bake_messages = action()
    except hou.OperationInterrupted:
        state.bake_messages = ["the bake was interrupted. Resume Bake carries on"]
    except _FAILURES as failure:
        state.bake_messages = [f"the disk cache: {_explained(failure)}"]
        if not hou.isUIAvailable():
            raise
        hou.ui.displayMessage(_explained(failure), severity=hou.severityType.Error)
    # Otherwise the cook would simulate up to the playbar, straight after an Esc.
    if node.evalParm("loadfromdisk"):
        _recook(node)


def _recook(node: hou.SopNode) -> None:
    # The node shows its own error.
    with suppress(hou.OperationFailed):
        node.cook(force=True)


def _edits(nodes: tuple[hou.Node, ...]) -> Hashable:
    return tuple((node.sessionId(), node.modificationTime()) for node in nodes)


def _explained(failure: Exception) -> str:
    if isinstance(failure, MemoryError):
        return "there is not enough memory\n  help: lower Cache Memory, or raise Particle Separation"
    note = "\n  note: cell_size is Particle Separation times Grid Scale" if "cell_size" in str(failure) else ""
    return f"{failure}{note}"
