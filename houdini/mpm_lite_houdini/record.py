"""What the node keeps in a cache folder beside the library's files."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

import mpm_lite

from .attribute_map import AttributeMap
from .settings import FrameInputs

_FILE_NAME = "houdini.mpm-lite.json"
_VERSION = 1
# The file's keys for the fields that it names otherwise.
_STORED_KEYS = {"attribute_map": "legend", "digests": "moments"}


@dataclass
class Record:
    fps: float
    detail: dict[str, float]
    attribute_map: AttributeMap
    digests: list[str] = field(default_factory=list)
    """Of each frame's inputs. The library's manifest cannot know what is going to be fed."""
    time_scales: list[float] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> "Record":
        path = folder / _FILE_NAME
        if not path.exists():
            raise mpm_lite.InputError(f"this node did not bake {folder}\n  help: play it with a File SOP, or bake anew")
        try:
            values = json.loads(path.read_text(encoding="utf-8"))
            if values["mpm_lite_format"] > _VERSION:
                raise ValueError("a later release wrote it")
            attribute_map = AttributeMap(*(values["legend"][name] for name in ("sources", "carried", "uniform")))
            return cls(values["fps"], values["detail"], attribute_map, values["moments"], values["time_scales"])
        except (OSError, LookupError, TypeError, ValueError, AttributeError) as cause:
            raise mpm_lite.InputError(f"{path} cannot be read: {cause}\n  help: bake again") from cause

    @staticmethod
    def remove(folder: Path) -> None:
        (folder / _FILE_NAME).unlink(missing_ok=True)

    def add_frame(self, frame: int, inputs: FrameInputs, folder: Path) -> None:
        """Call it before the frame's files are written, so that no frame is ever without its record."""
        self.digests[frame : frame + 1] = [inputs.digest]
        self.time_scales[frame : frame + 1] = [inputs.time_scale]
        values = {_STORED_KEYS.get(name, name): value for name, value in asdict(self).items()}
        mpm_lite.Cache.write_record(folder / _FILE_NAME, _VERSION, values)
