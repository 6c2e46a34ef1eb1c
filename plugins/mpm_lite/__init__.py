"""The mpm-lite material point solver, with numpy arrays in and out."""

from ._assets import Assets, used_vertices
from ._bake import Bake
from ._cache import Cache, CacheStatus
from ._catalog import forces, models, preset_values, presets, scene_schema
from ._devices import DeviceReport, check_device, with_cpu_fallback
from ._errors import DeviceError, Error, InputError, LibraryError, SolverError, WriteError
from ._estimate import Estimate, estimate
from ._export import Export
from ._library import version
from ._output import Mesh, Particles, SecondaryKind, SecondaryParticles, Volume
from ._rigid import RigidBody, rigid_bodies
from ._scene import Scene
from ._simulation import Backend, Progress, Simulation
from ._warnings import forward_warnings

__all__ = [
    "Assets",
    "Backend",
    "Bake",
    "Cache",
    "CacheStatus",
    "DeviceError",
    "DeviceReport",
    "Error",
    "Estimate",
    "Export",
    "InputError",
    "LibraryError",
    "Mesh",
    "Particles",
    "Progress",
    "RigidBody",
    "Scene",
    "SecondaryKind",
    "SecondaryParticles",
    "Simulation",
    "SolverError",
    "Volume",
    "WriteError",
    "check_device",
    "estimate",
    "forces",
    "forward_warnings",
    "models",
    "preset_values",
    "presets",
    "rigid_bodies",
    "scene_schema",
    "used_vertices",
    "version",
    "with_cpu_fallback",
]
