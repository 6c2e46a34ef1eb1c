"""Which of a solver's bakes stay. A take goes once it is replaced, unless it is kept, played or in a saved file."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

import mpm_lite

from .. import playback
from ..mistake import EXPECTED, in_words
from ..record import Record
from . import folders
from .claims import Claims

# The takes that the open file played when it was last opened or saved. They may lie in another file's folder.
saved: set[Path] = set()


def made_by(solver: Any, candidates: Iterable[Path]) -> dict[Path, Record]:
    records = {folder: Record.read(folder) for folder in candidates}
    return {folder: record for folder, record in records.items() if record and record.solver == solver.mpm_lite.uid}


def in_own_folder(solver: Any) -> list[Path]:
    """The newest first."""
    return sorted(made_by(solver, folders.solver_folder(solver, bpy.data.filepath).glob("*")), reverse=True)


def in_file_folder(solver: Any, blend: str) -> set[Path]:
    """With those from before it was renamed. A duplicate has the same uid, but a folder of its own."""
    theirs = {folders.safe_name(other.name) for other in folders.solvers() if other != solver}
    candidates = folders.solver_folder(solver, blend).parent.glob("*/*")
    return set(made_by(solver, (folder for folder in candidates if folder.parent.name not in theirs)))


def of(solver: Any) -> list[Path]:
    """All that it can play, the newest first. Some may be another file's, as after Save As."""
    own = folders.solver_folder(solver, bpy.data.filepath)
    namesakes = [*own.parents[1].glob(f"*/{own.name}/*"), *(it for it in saved if it.parent.name == own.name)]
    found = in_file_folder(solver, bpy.data.filepath)
    found |= {folder for folder, record in made_by(solver, namesakes).items() if record.blend}
    if (playing := playback.folder_of(solver)) and Record.read(playing):
        found.add(playing)
    return sorted(found, key=lambda it: (it.name, it), reverse=True)


def change(folder: Path, **values: Any) -> None:
    """Changes its claims. A cache from the command line is no take, and is left alone."""
    before = Claims.read(folder)
    if replace(before, **values) != before and Record.read(folder):
        replace(before, **values).write(folder)


def play(solver: Any, folder: Path) -> None:
    playback.play(solver, folder)
    playback.update(solver)
    with contextlib.suppress(OSError):
        change(folder, is_replaced=False)


def played() -> set[Path]:
    return {folder for solver in folders.solvers() if solver.users_scene and (folder := playback.folder_of(solver))}


def give_up(takes: set[Path]) -> list[str]:
    """Deletes those of this file's takes that nothing wants, and leaves the rest for a later save. Gives warnings."""
    warnings = []
    for folder in (it for it in takes - played() if Record.read(it) and not folders.other_owner(it)):
        claims = Claims.read(folder)
        try:
            if claims.is_kept:
                continue
            if claims.is_saved or folder in saved:
                change(folder, is_replaced=True)
            else:
                folders.remove(folder)
        except EXPECTED as failure:
            warnings.append(f"The take in {folder} stays. {in_words(failure)}")
    return warnings


def note_opened() -> None:
    """The file may be a copy that was made outside Blender. A backup such as .blend1 claims nothing."""
    saved.clear()
    if bpy.data.filepath.endswith(".blend"):
        saved.update(played())
        # A render farm may not be allowed to write there.
        with contextlib.suppress(OSError):
            for folder in saved:
                change(folder, saved_in=Claims.read(folder).saved_in | {Path(bpy.data.filepath).resolve()})


def note_saved(target: str) -> list[str]:
    """The file `target` now plays what the open one does, and nothing else. Gives warnings."""
    blend, playing, warnings = Path(target).resolve(), played(), []
    own_folders = {folders.solver_folder(solver, bpy.data.filepath).parent for solver in folders.solvers()}
    known = {take for folder in own_folders for take in folder.glob("*/*")} | saved | playing
    for folder in known:
        before = Claims.read(folder).saved_in
        try:
            if folder in playing:
                change(folder, saved_in=before | {blend}, is_replaced=False)
            else:
                change(folder, saved_in=before - {blend})
        except OSError as failure:
            warnings.append(f"The take in {folder} cannot be marked as saved. {in_words(failure)}")
    if folders.is_open(blend):
        saved.clear()
        saved.update(playing)
    return warnings + give_up({folder for folder in known if Claims.read(folder).is_replaced})


def move_from_unsaved(solver: Any) -> None:
    """After the first save, for the takes that it does not play. Those that it does were moved before."""
    for folder in in_file_folder(solver, "") - played():
        folders.move_to_solver_folder(folder, solver, bpy.data.filepath)


def find_again(solver: Any) -> None:
    """Plays another take if the one that it names is gone, as after undo, a crash or a bake that was not saved."""
    named = playback.folder_of(solver)
    if named and mpm_lite.Cache.status(named).last_frame is not None:
        return
    # A take keeps its name when the first save moves it.
    for folder in sorted(in_own_folder(solver), key=lambda it: not named or it.name != named.name):
        claims = Claims.read(folder)
        # After a bake is freed, nothing is to take its place.
        if named or not (claims.is_kept or claims.is_replaced):
            playback.play(solver, folder)
            return
