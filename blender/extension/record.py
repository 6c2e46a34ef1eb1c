"""What Blender knows about a bake and the core does not. It lies in the bake's folder, out of reach of undo."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

import mpm_lite

FILE_NAME = "blender.mpm-lite.json"
FORMAT = 1


@dataclass
class Record:
    blend: str = ""
    """The path from the bake to the file that made it, or nothing if that was not saved."""
    solver: str = ""
    """The solver's uid."""
    first_frame: int = 1
    fps: float = 24
    unit_scale: float = 1
    time_scales: list[float] = field(default_factory=lambda: [1.0])
    """One for each frame, or one for all."""
    time_stretch: float = 1
    """Frames of the animation to a frame of the bake. The time scales include it."""
    signature: dict[str, str] = field(default_factory=dict)
    """To tell cheaply whether the set-up has changed."""
    digests: list[str] = field(default_factory=list)
    """To tell for certain whether the animation has, up to each frame."""
    subframes: str | None = None
    """A digest of the keys between frames. None in a bake from the first release, which read none."""
    rigid_bodies: dict[str, str] = field(default_factory=dict)
    """The name of each one's object, by the name that it has in the bake."""
    by_material: bool = False
    """Whether each material has a surface of its own."""

    @staticmethod
    def read(folder: Path) -> "Record | None":
        """None if there is none that this release can read."""
        try:
            values = json.loads((folder / FILE_NAME).read_text("utf-8"))
            known = {it.name: values[it.name] for it in fields(Record) if it.name in values}
            record = Record(**known)
            return record if values["mpm_lite_format"] == FORMAT and record.is_sound() else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def is_sound(self) -> bool:
        kinds = {"blend": str, "solver": str, "first_frame": int, "signature": dict, "digests": list}
        kinds["rigid_bodies"] = dict
        has_kinds = all(isinstance(getattr(self, name), kind) for name, kind in kinds.items())
        return has_kinds and min(self.fps, self.unit_scale, self.time_stretch, min(self.time_scales)) > 0

    def write(self, folder: Path) -> None:
        mpm_lite.Cache.write_record(folder / FILE_NAME, FORMAT, asdict(self))
