"""How large a bake and its materials will be. This touches none of Blender's data."""

import math
from dataclasses import replace

import mpm_lite

from ..shot.shot import Shot, Source
from ..shot.track import Track

# Across a mesh that is measured. With few particles, their rounding would change its size with each new cell size.
FEWEST_CELLS = 50


def measure(shot: Shot) -> tuple[mpm_lite.Estimate | None, dict[str, float]]:
    """The estimate, if there is anything to fill, and the size in m that each material's preset is scaled to."""
    # Only sources and emitters count, and a collider can be large.
    filled = replace(shot, tracks=[track for track in shot.tracks if track.table == "emitters"])
    if not (filled.sources or filled.tracks):
        return None, {}
    estimate = mpm_lite.estimate(*filled.for_core())
    sizes = {name: preset_size(filled, name) for name in shot.tables["materials"]}
    # As in the core, a preset that something turns into suits the size of that.
    for entry in (track.entry for track in shot.tracks if track.table == "transitions" and "to" in track.entry):
        sizes[entry["to"]] = max(sizes[entry["to"]], sizes[entry["from"]] if "from" in entry else max(sizes.values()))
    return estimate, sizes


def preset_size(shot: Shot, material: str) -> float:
    """The cube root of the material's largest source, or of what its largest emitter gives in a second."""
    scene = shot.tables["scene"] | {"frames": 1, "fps": 1}

    def size(sources: list[Source], emitters: list[Track], cell_size: float) -> float:
        tables = {"scene": scene | {"cell_size": cell_size}, "materials": shot.tables["materials"]}
        particles = mpm_lite.estimate(*Shot(tables, sources, emitters, shot.world).for_core()).particles
        return float(cell_size * (particles / scene["particles_per_cell"]) ** (1 / 3))

    sizes = [0.0]
    for source in (source for source in shot.sources if source.entry["material"] == material):
        fine = source.shape.extent() / FEWEST_CELLS if source.shape.is_mesh else 0
        sizes.append(size([source], [], min(fine or math.inf, scene["cell_size"])))
    for track in (track for track in shot.tracks if track.entry["material"] == material):
        entry = {key: value for key, value in track.entry.items() if key not in ("start", "end")}
        sizes.append(size([], [replace(track, entry=entry)], scene["cell_size"]))
    return max(sizes)
