"""Packing for another system than this one. plugins/release_tests installs this one's packages."""

import hashlib
import sys
import zipfile
from pathlib import Path

import pytest

import package
from mpm_lite._library import FILE_NAME
from packing import cargo, downloads, dxc
from packing.platforms import PLATFORMS, this_platform

WINDOWS = PLATFORMS["windows-arm64" if this_platform().name == "windows-x64" else "windows-x64"]


@pytest.mark.parametrize(
    ("import_library", "target"),
    [("libmpm_lite.dll.a", WINDOWS.mingw_target), ("mpm_lite.dll.lib", WINDOWS.rust_target)],
)
def test_a_cross_build_compiles_nothing_and_has_the_notices_of_its_toolchain(
    import_library: str, target: str, library_folder: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    for name in (WINDOWS.library, import_library, dxc.FILE_NAME):
        (tmp_path / name).write_bytes(b"for Windows")
    monkeypatch.setattr(cargo, "build_for_any_machine", lambda: pytest.fail("it builds a library"))
    monkeypatch.setattr(dxc, "for_packages", lambda _: tmp_path / dxc.FILE_NAME)
    monkeypatch.setattr(cargo, "third_party_notices", str.encode)
    options = {"host": "houdini", "platform": WINDOWS.name, "out": tmp_path}
    options |= {"library": tmp_path / WINDOWS.library, "native-library": library_folder / FILE_NAME}
    monkeypatch.setattr(sys, "argv", ["package.py", *(f"--{name}={value}" for name, value in options.items())])

    package.main()

    (path,) = tmp_path.glob("mpm_lite-houdini-*.zip")
    with zipfile.ZipFile(path) as archive:
        assert archive.read("mpm_lite/THIRD-PARTY.txt").decode().splitlines()[0] == target
        for library in (WINDOWS.library, dxc.FILE_NAME):
            assert archive.read(f"mpm_lite/scripts/python/mpm_lite/{library}") == b"for Windows"
        (dialog,) = (name for name in archive.namelist() if name.endswith("DialogScript"))
        assert b"source_preset#" in archive.read(dialog)


def packed_for_windows(folder: Path, monkeypatch: pytest.MonkeyPatch) -> list[zipfile.ZipFile]:
    """The wheel and the archive for C. The hosts' packages hold the Python package, as the wheel does."""
    for name in (WINDOWS.library, WINDOWS.program):
        (folder / name).write_bytes(b"for Windows")
    monkeypatch.setattr(cargo, "third_party_notices", str.encode)
    options = {"host": "c", "platform": WINDOWS.name, "out": folder, "library": folder / WINDOWS.library}
    monkeypatch.setattr(sys, "argv", ["package.py", *(f"--{name}={value}" for name, value in options.items())])
    package.main()
    return [zipfile.ZipFile(next(folder.glob(pattern))) for pattern in ("*.whl", "*.zip")]


def member(archive: zipfile.ZipFile, name: str) -> str:
    (path,) = (path for path in archive.namelist() if path.endswith(f"/{name}"))
    return path


def test_windows_packages_have_dxc_beside_the_library_and_its_notices(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    for archive in packed_for_windows(tmp_path, monkeypatch):
        compiler = archive.read(member(archive, WINDOWS.library).replace(WINDOWS.library, dxc.FILE_NAME))
        assert hashlib.sha256(compiler).hexdigest() == dxc.download(WINDOWS).sha256
        assert b"University of Illinois" in archive.read(member(archive, "THIRD-PARTY.txt"))


def test_they_are_made_without_it_if_it_cannot_be_had(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    monkeypatch.setattr(downloads, "TARGET", tmp_path / "target")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    for archive in packed_for_windows(tmp_path, monkeypatch):
        assert not any(name.endswith(dxc.FILE_NAME) for name in archive.namelist())
        assert b"University of Illinois" not in archive.read(member(archive, "THIRD-PARTY.txt"))
    assert "or else FXC" in capsys.readouterr().err


def test_a_download_with_another_checksum_is_refused(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(downloads, "TARGET", tmp_path)
    monkeypatch.setattr(downloads.Download, "_download", lambda _: b"altered")
    with pytest.raises(SystemExit, match="checksum"):
        dxc.for_packages(WINDOWS)
    assert not any(tmp_path.iterdir())
