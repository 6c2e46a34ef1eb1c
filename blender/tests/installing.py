"""Builds the extension, and installs it into a Blender that has settings of its own. Import it before `bpy`."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
FILE_NAME = {"win32": "mpm_lite.dll", "darwin": "libmpm_lite.dylib"}.get(sys.platform, "libmpm_lite.so")
# The variable is taken away, so that the extension loads the copy in its zip.
LIBRARY = Path(os.environ.pop("MPM_LITE_LIBRARY", RELEASE / FILE_NAME))
PROGRAM = LIBRARY.with_name("mpm-lite")
MODULE = "bl_ext.user_default.mpm_lite"

SCRATCH = tempfile.TemporaryDirectory(prefix="mpm-lite-blender-")
os.environ["BLENDER_USER_RESOURCES"] = SCRATCH.name

import bpy  # noqa: E402 Blender reads the variable as it starts.


def install():
    """Gives the path of the zip."""
    # Away from the program, which would only be compressed into a wheel that no test here opens.
    library = shutil.copy(LIBRARY, SCRATCH.name)
    options = ["--host", "blender", "--library", library, "--out", SCRATCH.name]
    subprocess.run([sys.executable, ROOT / "plugins/package.py", *options], check=True)
    (path,) = Path(SCRATCH.name).glob("mpm_lite-blender-*.zip")
    bpy.ops.extensions.package_install_files(filepath=str(path), repo="user_default", enable_on_install=True)
    assert MODULE in bpy.context.preferences.addons
    bpy.context.preferences.filepaths.file_preview_type = "NONE"
    return path
