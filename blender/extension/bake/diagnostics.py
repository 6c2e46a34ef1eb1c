"""What the panel says about a solver. Drawing may neither take long nor change data, so a timer works it out."""

import time
from dataclasses import dataclass, field
from typing import Any

import bpy

import mpm_lite

from .. import playback, version
from ..mistake import EXPECTED, in_words
from ..playback import formats, placement
from ..reading.solver import SolverReader
from ..record import Record
from ..redraw import redraw
from ..steps import Steps, advance, at_once, in_background
from . import signature, sizes, summaries, takes

# Long enough that dragging a value does not refresh them at every step.
DELAY_SECONDS = 0.3
# The timer works for so long, and then leaves the window alone for as long.
SLICE_SECONDS = 0.01


@dataclass
class Diagnostics:
    """A solver's estimate, its mistakes and the state of its bake."""

    estimate: mpm_lite.Estimate | None = None
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    status: mpm_lite.CacheStatus | None = None
    """Of the bake that it plays, if that has a frame."""
    baked: range = range(0)
    """The scene's frames that it has, before any offset."""
    changes: list[str] = field(default_factory=list)
    """What is no longer as it was baked."""
    missing: list[str] = field(default_factory=list)
    """What is to be shown, but has not been meshed."""
    lacks_look: bool = False
    takes: list[summaries.Summary] = field(default_factory=list)


@dataclass
class Outcome:
    """How the last thing that was asked of a solver went."""

    error: str
    warnings: list[str]
    settings_key: object
    """The settings at the time of the error. It is forgotten once they change, since the user may have put it right."""


# All by the solver's session_uid, which outlives undo.
results: dict[int, Diagnostics] = {}
outcomes: dict[int, Outcome] = {}
current: set[int] = set()
wanted: set[int] = set()
unfinished: dict[Any, Steps[None]] = {}
"""The work that the timer has begun, by its view layer. It refers to Blender's data, so any edit ends it."""
last_edit = 0.0


def latest(solver: Any) -> Diagnostics:
    """For drawing. If it may be stale, a new one is made soon, and the panel is drawn again."""
    if solver.session_uid not in current:
        wanted.add(solver.session_uid)
        if not bpy.app.timers.is_registered(refresh_wanted):
            bpy.app.timers.register(refresh_wanted, first_interval=DELAY_SECONDS)
    return results.get(solver.session_uid) or Diagnostics()


def refresh_wanted() -> float | None:
    context = bpy.context
    is_reading = any(
        "MPM_LITE" in it.bl_idname for window in context.window_manager.windows for it in window.modal_operators
    )
    if bpy.app.is_job_running("RENDER") or is_reading:
        return DELAY_SECONDS
    if context.mode.startswith("EDIT"):
        unfinished.clear()
        return None
    layer = context.view_layer
    # An edit is reported only once it is evaluated.
    layer.update()
    if layer not in unfinished and (left := last_edit + DELAY_SECONDS - time.monotonic()) > 0:
        return left
    steps = unfinished.pop(layer, None) or refresh_all(context)
    unfinished.clear()
    if advance(steps, SLICE_SECONDS):
        redraw()
        return None
    # What the steps have changed themselves is no reason to start again.
    layer.update()
    unfinished[layer] = steps
    return SLICE_SECONDS


def refresh_all(context: Any) -> Steps[None]:
    for solver in [obj for obj in context.scene.objects if obj.session_uid in wanted]:
        yield from refreshing(solver, context)
    wanted.clear()


def invalidate() -> None:
    global last_edit
    last_edit = time.monotonic()
    current.clear()
    unfinished.clear()


def forget() -> None:
    for store in (results, outcomes, current, wanted, unfinished):
        store.clear()
    if bpy.app.timers.is_registered(refresh_wanted):
        bpy.app.timers.unregister(refresh_wanted)


def record_outcome(solver: Any, error: str = "", warnings: list[str] | None = None) -> None:
    outcomes[solver.session_uid] = Outcome(error, warnings or [], at_once(settings_key(solver)) if error else None)
    invalidate()


def settings_key(solver: Any) -> Steps[object]:
    settings, scene = solver.mpm_lite, bpy.context.scene
    physics = yield from signature.of(solver, scene)
    return physics, settings.frames(scene), settings.cache_folder, settings.backend, settings.output_keys(1)


def refresh(solver: Any, context: Any) -> None:
    at_once(refreshing(solver, context))


def refreshing(solver: Any, context: Any) -> Steps[None]:
    found = Diagnostics()
    try:
        version.check(solver)
        yield from check_bake(found, solver, context.scene)
        if solver.is_editable:
            yield from check_set_up(found, solver, context)
    except EXPECTED as failure:
        found.error = in_words(failure)
    except Exception:
        # A bug is printed once, and not at every redraw.
        current.add(solver.session_uid)
        raise
    outcome = outcomes.get(solver.session_uid)
    if outcome and outcome.error and outcome.settings_key != (yield from settings_key(solver)):
        del outcomes[solver.session_uid]
    # Any update that the checks have caused is taken now, or it would ask for another.
    context.view_layer.update()
    results[solver.session_uid] = found
    current.add(solver.session_uid)


def check_bake(found: Diagnostics, solver: Any, scene: Any) -> Steps[None]:
    if solver.is_editable:
        takes.find_again(solver)
        found.takes = summaries.of(solver)
        yield None
    playback.update(solver)
    yield None
    folder = playback.folder_of(solver)
    if folder is None:
        return
    status, record = mpm_lite.Cache.status(folder), Record.read(folder)
    if status.last_frame is None:
        found.warnings.append(f"There is no bake in {folder}\nBake again, or mend Folder in the modifier below")
        return
    first = record.first_frame if record else solver.mpm_lite.frames(scene).start
    found.status, found.baked = status, range(first, first + status.last_frame + 1)
    found.missing = formats.lacking(solver.mpm_lite, folder, status.last_frame)
    found.lacks_look = solver.is_editable and playback.lacks_look(solver, folder)
    if record and solver.is_editable:
        found.changes = signature.changes(record.signature, (yield from signature.of(solver, scene)), solver)


def check_set_up(found: Diagnostics, solver: Any, context: Any) -> Steps[None]:
    reader = SolverReader(solver, context.scene, is_preview=True)
    yield from reader.read_preview(context.evaluated_depsgraph_get())
    found.warnings += reader.warnings
    shot = reader.shot
    if placement.follows_solver(solver) and not solver.matrix_world.is_identity:
        moved = f'"{solver.name}" is moved, so the bake is shown away from its sources and colliders'
        cure = "Clear Move with Solver under Playback" if solver.mpm_lite.use_transform else "Bake again"
        found.warnings.append(f"{moved}\n{cure}, unless you want that")
    gravity = context.scene.gravity.length
    if context.scene.use_gravity and reader.scale != 1 and abs(gravity - 9.81) < 1e-3:
        found.warnings.append(f"At this unit scale, gravity is {gravity * reader.scale:.3g} m/s²\nSet it under Forces")
    estimate, measured = yield from in_background(lambda: sizes.measure(shot))
    if estimate is None:
        return
    found.estimate = estimate
    if shot.sources and not estimate.particles:
        name = shot.sources[0].entry["name"]
        found.warnings.append(f'"{name}" is too thin or too small to fill\nGive it an inside, or lower Cell Size')
    if estimate.memory_bytes > (estimate.machine_memory_bytes or estimate.memory_bytes):
        found.warnings.append("That is more memory than this machine has\nRaise Cell Size")
    for material in solver.mpm_lite.materials:
        size = measured[reader.material_names[material.key]]
        if size and abs(material.measured_size / size - 1) > 1e-4:
            material.measured_size = size
