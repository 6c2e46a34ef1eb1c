"""What happens when files are opened, edited and saved. Nothing runs on a change of frame, or during a render."""

from pathlib import Path
from typing import Any

import bpy
from bpy.app.handlers import persistent

from . import playback
from .bake import diagnostics, folders, running, takes
from .mistake import in_words
from .playback import modifier, volume

# While a file is being saved: each solver's bake, by its session_uid.
saving: dict[int, Path] = {}


@persistent
def load_pre(*_: Any) -> None:
    running.abandon()
    diagnostics.forget()
    folders.begin_file()


@persistent
def load_post(*_: Any) -> None:
    find_bakes()
    takes.note_opened()


@persistent
def find_bakes(*_: Any) -> None:
    diagnostics.invalidate()
    for solver in folders.solvers():
        takes.find_again(solver)
        playback.update(solver)


@persistent
def edited(*_: Any) -> None:
    diagnostics.invalidate()


@persistent
def save_pre(target: str, *_: Any) -> None:
    """Blender does not remap a path in a modifier's input, so it is written here for the file that is being saved."""
    moved: dict[Path, Path] = {}
    for solver in folders.solvers() if target else ():
        folder = playback.folder_of(solver)
        if folder is None:
            continue
        try:
            moved[folder] = moved.get(folder) or folders.move_to_solver_folder(folder, solver, target)
            folder = moved[folder]
        except OSError as failure:
            diagnostics.record_outcome(solver, f"The bake stays in {folder}, which may not last. {in_words(failure)}")
        saving[solver.session_uid] = folder
        playback.play(solver, folder)
        playback.update(solver)
        playback.play(solver, folder, relative_to=target)
        # It does remap a volume's path, but makes none relative on the first save.
        density = volume.find(solver)
        if (
            density
            and density.data.filepath
            and not bpy.data.filepath
            and solver.mpm_lite.cache_folder.startswith("//")
        ):
            density.data.filepath = modifier.path_text(Path(density.data.filepath), target)


@persistent
def save_post(target: str, *_: Any) -> None:
    restore_paths()
    warnings = takes.note_saved(target) if target else []
    for solver in folders.solvers():
        try:
            takes.move_from_unsaved(solver)
        except OSError as failure:
            warnings.append(f"A take stays in Blender's temporary folder, which will not last. {in_words(failure)}")
        if warnings:
            diagnostics.record_outcome(solver, warnings=warnings)


@persistent
def restore_paths(*_: Any) -> None:
    """After Save Copy, or a save that failed, the open file is still where it was."""
    for solver in folders.solvers():
        if solver.session_uid in saving:
            playback.play(solver, saving[solver.session_uid])
            playback.update(solver)
    saving.clear()
    diagnostics.invalidate()


HANDLERS = {
    "load_pre": load_pre,
    "load_post": load_post,
    "undo_post": find_bakes,
    "redo_post": find_bakes,
    "depsgraph_update_post": edited,
    "save_pre": save_pre,
    "save_post": save_post,
    "save_post_fail": restore_paths,
}


def register() -> None:
    folders.begin_file()
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    running.abandon()
    diagnostics.forget()
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
