"""Starts jobs, shows their frames as they arrive, and tidies up after them. One runs at a time."""

import contextlib
import secrets
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

import mpm_lite

from .. import playback
from ..controls import time_stretch, unit_scale
from ..mistake import EXPECTED, MistakeError, in_words
from ..playback import empty_frames, modifier, placement, wireframes
from ..record import Record
from ..redraw import redraw
from ..shot.shot import Shot
from ..steps import at_once
from . import diagnostics, folders, look, signature, takes
from .claims import Claims, relative_path
from .job import Job, Meshing, Simulating

TICK_SECONDS = 0.25


class Run:
    """A job, and its ties to the open file. Undo replaces every object, so it holds none."""

    def __init__(self, solver: Any, job: Job, verb: str, first_frame: int) -> None:
        self.session_uid, self.job, self.verb, self.first_frame = solver.session_uid, job, verb, first_frame
        previous = playback.folder_of(solver)
        self.replaces = set() if previous == job.folder else {*takes.in_own_folder(solver), *filter(None, [previous])}
        self.thread = threading.Thread(target=job.run, daemon=True)
        self.is_following = isinstance(job, Simulating)
        self.frame_shown: int | None = None
        self.source_looks = look.read(solver, bpy.context)
        """They wait for the first frame, which says how the core has joined and cut the meshes."""

    @property
    def solver(self) -> Any:
        return next((obj for obj in bpy.data.objects if obj.session_uid == self.session_uid), None)

    @property
    def share(self) -> float:
        return (self.job.done or 0) / max(self.job.last_frame, 1)

    def progress(self) -> str:
        job = self.job
        if job.stopping.is_set():
            return "Stopping after this frame"
        if job.done is None:
            return "Filling the sources" if isinstance(job, Simulating) else self.verb
        left = job.seconds_left()
        frames = f"{self.verb} {self.first_frame + int(job.done)} of {self.first_frame + job.last_frame}"
        return frames if left is None else f"{frames}, {duration(left)} left"

    def show_frames(self) -> None:
        """The takes before are given up only once the new one has a frame."""
        solver, folder = self.solver, self.job.folder
        last_frame = mpm_lite.Cache.status(folder).last_frame
        if solver is None or last_frame is None:
            return
        playback.play(solver, folder)
        playback.update(solver)
        # A bake that resumes has frames before it has written its meshes again.
        if self.source_looks and self.job.done is not None:
            self.apply_look(solver)
        if self.replaces:
            self.job.warnings += takes.give_up(self.replaces - {folder})
            self.replaces = set()
        self.follow(solver, self.first_frame + solver.mpm_lite.frame_offset + last_frame)

    def apply_look(self, solver: Any) -> None:
        sources, self.source_looks = self.source_looks, []
        try:
            look.apply(solver, sources)
        except MistakeError as mistake:
            self.job.warnings.append(in_words(mistake))

    def follow(self, solver: Any, frame: int) -> None:
        """Goes to the newest frame, until the user goes to another."""
        if not (self.is_following and solver.users_scene):
            return
        scene = solver.users_scene[0]
        is_playing = any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)
        self.is_following = not is_playing and self.frame_shown in (None, scene.frame_current)
        if self.is_following and scene.frame_current != frame:
            scene.frame_set(frame)
        self.frame_shown = scene.frame_current

    def conclude(self) -> None:
        empty_frames.forget()
        self.show_frames()
        if mpm_lite.Cache.status(self.job.folder).last_frame is None:
            with contextlib.suppress(*EXPECTED):
                folders.remove(self.job.folder)
        if solver := self.solver:
            if folder := playback.folder_of(solver):
                try:
                    playback.play(solver, folders.move_to_solver_folder(folder, solver, bpy.data.filepath))
                except OSError as failure:
                    self.job.warnings.append(f"The bake stays in {folder}. {in_words(failure)}")
            playback.update(solver)
            diagnostics.record_outcome(solver, self.job.error, self.job.warnings)


current: Run | None = None
reading: float | None = None
"""While the scene is being read for a bake, the share that is done."""


def duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def run_of(solver: Any) -> Run | None:
    return current if current and current.session_uid == solver.session_uid else None


def check_cache_folder(solver: Any) -> None:
    """Before anything slow is done."""
    folder = folders.solver_folder(solver, bpy.data.filepath)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile, which on Windows tries name after name in a folder that it may not write to.
        probe = folder / f".{secrets.token_hex(4)}"
        probe.touch()
        probe.unlink()
    except OSError as cause:
        problem = f'"{solver.name}" cannot write to {folder}: {cause.strerror}'
        raise MistakeError(problem, "choose another Cache Folder under Cache") from cause
    folders.remove_if_empty(folder)


def check_ownership(folder: Path) -> None:
    if owner := folders.other_owner(folder):
        raise MistakeError(f"this bake belongs to {owner.name}", "bake again, to give this file one of its own")


def prepare_bake(solver: Any, scene: Any, shot: Shot, *, resume: bool) -> Run:
    """With `resume` it carries on from a checkpoint, if there is one."""
    settings, folder = solver.mpm_lite, playback.folder_of(solver)
    record = Record(
        solver=settings.uid,
        first_frame=settings.frames(scene).start,
        fps=shot.tables["scene"]["fps"],
        unit_scale=unit_scale(scene),
        time_scales=[state["time_scale"] for state in shot.world.states],
        time_stretch=time_stretch(scene),
        signature=at_once(signature.of(solver, scene)),
        digests=shot.digests(),
        subframes=shot.subframes_digest(),
        rigid_bodies=shot.rigid_bodies,
        by_material=shot.tables["output"]["by_material"],
    )
    checkpoint = mpm_lite.Cache.status(folder).checkpoint if folder and resume else None
    warnings = []
    if folder and checkpoint is not None:
        before = resumable_record(solver, folder, record, checkpoint)
        record.by_material &= before.by_material
        if before.subframes is None:
            if shot.keyed:
                warnings.append("This bake began without subframes, and goes on so\nBake again to read them")
            shot, record.subframes = replace(shot, keyed={}), None
        elif before.subframes != record.subframes:
            keys = "subframes or the materials' keys" if shot.material_keys() else "subframes"
            warnings.append(f"The {keys} are not as baked, so this is a new take\nThe one before is kept")
            takes.change(folder, is_kept=True)
            checkpoint = None
    if folder is None or checkpoint is None:
        folder = folders.fresh(folders.solver_folder(solver, bpy.data.filepath))
    record.blend = relative_path(bpy.data.filepath, folder)
    modifier.ensure(solver)
    placement.settle(solver)
    wireframes.update()
    options = {"resume": checkpoint is not None, "backend": settings.backend, "threads": settings.threads or None}
    options["memory_limit"] = round(settings.memory_limit * 1e9) or None
    job = Simulating(folder, shot, record, options)
    job.warnings += warnings
    return Run(solver, job, "Frame", record.first_frame)


def resumable_record(solver: Any, folder: Path, now: Record, checkpoint: int) -> Record:
    """Raises unless the frames still match. The core checks the rest, but cannot know what it was going to be fed."""
    check_ownership(folder)
    before = Record.read(folder)
    if before is None:
        raise MistakeError("this bake was not made in Blender", "resume it with mpm-lite bake, or bake again")
    if checkpoint >= len(now.digests):
        raise MistakeError(f'"{solver.name}" is baked past its last frame already', "lengthen the range first")
    if before.first_frame != now.first_frame or before.digests[checkpoint : checkpoint + 1] != [
        now.digests[checkpoint]
    ]:
        culprits = ", ".join(signature.changes(before.signature, now.signature, solver)) or "the animation"
        raise MistakeError(f"the frames that are baked no longer match {culprits}", "undo that, or bake again")
    return before


def prepare_meshing(solver: Any, scene: Any) -> Run:
    settings, folder = solver.mpm_lite, playback.folder_of(solver)
    status = mpm_lite.Cache.status(folder) if folder else None
    if folder is None or status is None or status.last_frame is None:
        raise MistakeError(f'"{solver.name}" has no bake to mesh', "bake it first")
    check_ownership(folder)
    output = dict.fromkeys(settings.output.specs) | settings.output_keys(unit_scale(scene))
    output["formats"].remove("ply")
    if not output["formats"]:
        raise MistakeError("only particles are asked for, and the bake has those", "choose a format under Output")
    # What particles report is settled when they are simulated.
    del output["attributes"]
    if Record.read(folder) and not status.is_baking:
        folder = move_for_meshing(solver, folder)
    export = mpm_lite.Export(folder, output, threads=settings.threads or None)
    record = Record.read(folder)
    first_frame = record.first_frame if record else settings.frames(scene).start
    if record and "surface" in output["formats"]:
        record.by_material = output["by_material"]
    return Run(solver, Meshing(folder, status.last_frame, export, record), "Meshing", first_frame)


def move_for_meshing(solver: Any, folder: Path) -> Path:
    """Blender would go on showing what it has read from the old paths. A take that others want stays as it is."""
    claims = Claims.read(folder)
    is_shared = any(playback.folder_of(it) == folder for it in folders.solvers() if it != solver and it.users_scene)
    moved = folder
    if claims.is_kept or claims.is_saved or is_shared:
        moved = folders.copy(folder)
    else:
        # Windows may refuse while Blender has a file open.
        with contextlib.suppress(OSError):
            moved = folder.rename(folders.fresh(folder.parent))
    takes.play(solver, moved)
    takes.give_up({folder})
    return moved


def wait_for(run: Run) -> None:
    """Does the whole job now, as a script expects."""
    run.is_following = False
    if bpy.app.background:
        run.job.on_frame = lambda: print(f"MPM Lite: {run.progress()}", flush=True)
    try:
        run.job.run()
    finally:
        run.conclude()


def launch(run: Run) -> None:
    global current
    current = run
    run.thread.start()
    bpy.app.timers.register(tick, first_interval=TICK_SECONDS / 2)


def tick() -> float | None:
    global current
    run = current
    if run is None:
        return None
    # A render reads the file's data on another thread, and would crash if that changed.
    if is_rendering():
        return TICK_SECONDS
    redraw()
    if not run.thread.is_alive():
        current = None
        diagnostics.invalidate()
        run.conclude()
        return None
    if run.solver is None or not run.solver.users_scene:
        run.job.stopping.set()
    try:
        run.show_frames()
    except Exception as failure:
        # Blender drops a timer that raises, and the panel would wait for this bake for ever.
        run.job.fail(failure)
        run.job.stopping.set()
    return TICK_SECONDS


def is_rendering() -> bool:
    return bool(bpy.app.is_job_running("RENDER"))


def stop() -> None:
    """First at the end of the frame, where there can be a checkpoint. If asked again, at once."""
    if current:
        (current.job.aborting if current.job.stopping.is_set() else current.job.stopping).set()


def abandon() -> None:
    """For when the file closes. The bake is found again, and can be resumed, when it is opened."""
    global current
    if current:
        current.job.stopping.set()
        current.job.aborting.set()
        current.thread.join()
        current = None
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
