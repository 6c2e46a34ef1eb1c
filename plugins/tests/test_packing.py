"""Packing for another system than this one. plugins/release_tests installs this one's packages."""

import sys
import zipfile
from pathlib import Path

import pytest

import package
from mpm_lite._library import FILE_NAME
from packing import cargo
from packing.platforms import PLATFORMS, this_platform

WINDOWS = PLATFORMS["windows-arm64" if this_platform().name == "windows-x64" else "windows-x64"]


@pytest.mark.parametrize(
    ("import_library", "target"),
    [("libmpm_lite.dll.a", WINDOWS.mingw_target), ("mpm_lite.dll.lib", WINDOWS.rust_target)],
)
def test_a_cross_build_compiles_nothing_and_has_the_notices_of_its_toolchain(
    import_library: str, target: str, library_folder: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    for name in (WINDOWS.library, import_library):
        (tmp_path / name).write_bytes(b"for Windows")
    monkeypatch.setattr(cargo, "build_for_any_machine", lambda: pytest.fail("it builds a library"))
    monkeypatch.setattr(cargo, "third_party_notices", str.encode)
    options = {"host": "houdini", "platform": WINDOWS.name, "out": tmp_path}
    options |= {"library": tmp_path / WINDOWS.library, "native-library": library_folder / FILE_NAME}
    monkeypatch.setattr(sys, "argv", ["package.py", *(f"--{name}={value}" for name, value in options.items())])

    package.main()

    (path,) = tmp_path.glob("mpm_lite-houdini-*.zip")
    with zipfile.ZipFile(path) as archive:
        assert archive.read("mpm_lite/THIRD-PARTY.txt").decode() == target
        assert archive.read(f"mpm_lite/scripts/python/mpm_lite/{WINDOWS.library}") == b"for Windows"
        (dialog,) = (name for name in archive.namelist() if name.endswith("DialogScript"))
        assert b"source_preset#" in archive.read(dialog)
