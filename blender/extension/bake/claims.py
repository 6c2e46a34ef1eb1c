"""Who still wants a take. This lies in its folder, out of reach of undo, and where every .blend file can see it."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import mpm_lite

from ..record import Record

FILE_NAME = "take.mpm-lite.json"
FORMAT = 1


@dataclass(frozen=True)
class Claims:
    is_kept: bool = False
    """Whether the artist keeps it."""
    is_replaced: bool = False
    """Whether it is to be deleted as soon as nothing wants it."""
    saved_in: frozenset[Path] = frozenset()
    """The .blend files that played it when they were last saved."""

    @property
    def is_saved(self) -> bool:
        return any(map(os.path.exists, self.saved_in))

    @staticmethod
    def read(folder: Path) -> "Claims":
        """Where there are none, as in a bake from the first release, the file that made it is taken to play it."""
        try:
            values = json.loads((folder / FILE_NAME).read_text("utf-8"))
            if values["mpm_lite_format"] != FORMAT:
                return Claims(is_kept=True)
            saved_in = frozenset((folder / path).resolve() for path in values["saved_in"])
            return Claims(bool(values["kept"]), bool(values["replaced"]), saved_in)
        except (OSError, ValueError, KeyError, TypeError):
            record = Record.read(folder)
            return Claims(saved_in=frozenset([(folder / record.blend).resolve()] if record and record.blend else []))

    def write(self, folder: Path) -> None:
        saved_in = sorted(relative_path(str(blend), folder) for blend in self.saved_in)
        values = {"kept": self.is_kept, "replaced": self.is_replaced, "saved_in": saved_in}
        mpm_lite.Cache.write_record(folder / FILE_NAME, FORMAT, values)


def relative_path(blend: str, folder: Path) -> str:
    """The path from a bake to a .blend file. It is relative, so that a project can be moved whole."""
    try:
        return Path(os.path.relpath(Path(blend).resolve(), folder)).as_posix() if blend else ""
    except ValueError:
        return blend
