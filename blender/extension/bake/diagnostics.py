"""What the panel says about a solver. Drawing may neither take long nor change data, so a timer works it out."""

from dataclasses import dataclass, field, replace
from typing import Any

import bpy

import mpm_lite

from .. import playback, version
from ..mistake import EXPECTED, in_words
from ..playback import formats, placement
from ..reading.solver import SolverReader
from ..record import Record
from ..redraw import redraw
from ..shot.shot import Shot
from . import signature, summaries, takes

# Long enough that dragging a value does not refresh them at every step.
DELAY_SECONDS = 0.3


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
    asked = [solver for solver in context.scene.objects if solver.session_uid in wanted]
    wanted.clear()
    if not context.mode.startswith("EDIT"):
        for solver in asked:
            refresh(solver, context)
        redraw()
    return None


def invalidate() -> None:
    current.clear()


def forget() -> None:
    for store in (results, outcomes, current, wanted):
        store.clear()
    if bpy.app.timers.is_registered(refresh_wanted):
        bpy.app.timers.unregister(refresh_wanted)


def record_outcome(solver: Any, error: str = "", warnings: list[str] | None = None) -> None:
    outcomes[solver.session_uid] = Outcome(error, warnings or [], settings_key(solver) if error else None)
    invalidate()


def settings_key(solver: Any) -> object:
    settings, scene = solver.mpm_lite, bpy.context.scene
    physics = signature.of(solver, scene)
    return physics, settings.frames(scene), settings.cache_folder, settings.backend, settings.output_keys(1)


def refresh(solver: Any, context: Any) -> Diagnostics:
    found = Diagnostics()
    try:
        version.check(solver)
        check_bake(found, solver, context.scene)
        if solver.is_editable:
            check_set_up(found, solver, context)
    except EXPECTED as failure:
        found.error = in_words(failure)
    finally:
        # Any update that the checks have caused is taken now, or it would ask for another.
        context.view_layer.update()
        results[solver.session_uid] = found
        current.add(solver.session_uid)
    outcome = outcomes.get(solver.session_uid)
    if outcome and outcome.error and outcome.settings_key != settings_key(solver):
        del outcomes[solver.session_uid]
    return found


def check_bake(found: Diagnostics, solver: Any, scene: Any) -> None:
    if solver.is_editable:
        takes.find_again(solver)
        found.takes = summaries.of(solver)
    playback.update(solver)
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
    if record and solver.is_editable:
        found.changes = signature.changes(record.signature, signature.of(solver, scene), solver)


def check_set_up(found: Diagnostics, solver: Any, context: Any) -> None:
    """Goes by the frame that the scene stands at."""
    reader = SolverReader(solver, context.scene)
    reader.read_frame(context.evaluated_depsgraph_get())
    found.warnings += reader.warnings
    shot = reader.finish(is_whole=False)
    if placement.follows_solver(solver) and not solver.matrix_world.is_identity:
        moved = f'"{solver.name}" is moved, so the bake is shown away from its sources and colliders'
        cure = "Clear Move with Solver under Playback" if solver.mpm_lite.use_transform else "Bake again"
        found.warnings.append(f"{moved}\n{cure}, unless you want that")
    gravity = context.scene.gravity.length
    if context.scene.use_gravity and reader.scale != 1 and abs(gravity - 9.81) < 1e-3:
        found.warnings.append(f"At this unit scale, gravity is {gravity * reader.scale:.3g} m/s²\nSet it under Forces")
    transitions = [track.entry for track in shot.tracks if track.table == "transitions"]
    # Only sources and emitters count, and a collider can be large.
    shot.tracks = [track for track in shot.tracks if track.table == "emitters"]
    if not (shot.sources or shot.tracks):
        return
    found.estimate = estimate = mpm_lite.estimate(*shot.for_core())
    if shot.sources and not estimate.particles:
        name = shot.sources[0].entry["name"]
        found.warnings.append(f'"{name}" is too thin or too small to fill\nGive it an inside, or lower Cell Size')
    if estimate.memory_bytes > (estimate.machine_memory_bytes or estimate.memory_bytes):
        found.warnings.append("That is more memory than this machine has\nRaise Cell Size")
    sizes = {name: preset_size(shot, name) for name in reader.material_names.values()}
    # As in the core, a preset that something turns into suits the size of that.
    for entry in (entry for entry in transitions if "to" in entry):
        sizes[entry["to"]] = max(sizes[entry["to"]], sizes[entry["from"]] if "from" in entry else max(sizes.values()))
    for material in solver.mpm_lite.materials:
        size = sizes[reader.material_names[material.key]]
        if size and abs(material.measured_size / size - 1) > 1e-4:
            material.measured_size = size


def preset_size(shot: Shot, material: str) -> float:
    """The cube root of the material's largest source, or of what its largest emitter gives in a second."""
    scene = shot.tables["scene"] | {"frames": 1, "fps": 1}
    tables = {"scene": scene, "materials": shot.tables["materials"]}
    alone = [Shot(tables, [it], [], shot.world) for it in shot.sources if it.entry["material"] == material]
    for track in (track for track in shot.tracks if track.entry["material"] == material):
        entry = {key: value for key, value in track.entry.items() if key not in ("start", "end")}
        alone.append(Shot(tables, [], [replace(track, entry=entry)], shot.world))
    particles = max((mpm_lite.estimate(*it.for_core()).particles for it in alone), default=0)
    return float(scene["cell_size"] * (particles / scene["particles_per_cell"]) ** (1 / 3))
