"""The packages in dist/, each installed as a user would, away from the checkout. scripts/release runs these."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from packing import dxc
from packing.cargo import OLDEST_GLIBC, ROOT, glibc_needed
from packing.platforms import this_platform

HERE = this_platform()
SCRIPTS = "Scripts" if HERE.system == "windows" else "bin"
CLEAN = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "MPM_LITE_LIBRARY")}
BAKE = """
import sys, mpm_lite
assert mpm_lite.__file__.startswith(sys.prefix), mpm_lite.__file__
with mpm_lite.Bake("from-python", mpm_lite.Scene("suzanne.toml")) as bake:
    bake.advance_frame()
"""


def run(*command, **variables):
    return subprocess.run(command, env=CLEAN | variables, stdout=subprocess.PIPE, text=True, check=True).stdout


def package(pattern):
    (path,) = (ROOT / "dist").glob(pattern)
    return path


def assert_baked(folder):
    last = json.loads(Path(folder, "stats.jsonl").read_text().splitlines()[-1])
    assert last["frame"] == 1
    assert last["particles"] > 10_000
    assert Path(folder, "density.0001.vdb").is_file()


def assert_bakes(program):
    run(program, "bake", "suzanne.toml", "--out", "cache", "--frames", "1")
    assert_baked("cache")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("suzanne.toml", "suzanne.obj"):
        shutil.copy(ROOT / "examples" / name, tmp_path)


@pytest.fixture
def prefix(tmp_path):
    shutil.unpack_archive(package(f"mpm_lite-c-*-{HERE.name}.*"), "unpacked")
    (top,) = (tmp_path / "unpacked").iterdir()
    return top


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_the_package_and_the_program(source, tmp_path):
    run(sys.executable, "-m", "venv", "venv")
    scripts = tmp_path / "venv" / SCRIPTS
    wheel = package(f"*{HERE.wheel_tag.removeprefix('linux')}.whl")
    run(scripts / "python", "-m", "pip", "install", wheel if source == "wheel" else f"git+{ROOT.as_uri()}")

    run(scripts / "python", "-c", BAKE)
    assert_baked("from-python")
    assert_bakes(scripts / HERE.program)


def test_cargo_installs_the_program(tmp_path):
    # In a shared target folder, Cargo takes any earlier build of the crate for that of the commit.
    run("cargo", "clean", "--release", "--package", "mpm-lite", "--manifest-path", ROOT / "Cargo.toml")
    run("cargo", "install", "--locked", "--git", ROOT.as_uri(), "mpm-lite", "--root", "root")
    assert_bakes(tmp_path / "root/bin" / HERE.program)


def test_the_archives_program_bakes(prefix):
    assert_bakes(prefix / "bin" / HERE.program)


def test_the_archives_example_builds_with_pkg_config(prefix, tmp_path):
    flags = run("pkg-config", "--cflags", "--libs", "mpm-lite", PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
    rpath = [] if HERE.system == "windows" else [f"-Wl,-rpath,{prefix / 'lib'}"]
    run("gcc", prefix / "share/mpm-lite/examples/drop.c", *shlex.split(flags), *rpath, "-o", "drop")
    run(tmp_path / "drop", "cache", PATH=str(prefix / "bin"))
    assert Path("cache/particles.0012.ply").is_file()


def test_every_package_has_the_same_library_and_the_licences(prefix):
    library = next(prefix.glob(f"*/{HERE.library}")).read_bytes()
    houdini, blender = (
        zipfile.ZipFile(package(f"mpm_lite-{host}-*-{HERE.name}.zip")) for host in ("houdini", "blender")
    )
    wheel = zipfile.ZipFile(blender.open(next(name for name in blender.namelist() if name.endswith(".whl"))))
    assert houdini.read(f"mpm_lite/scripts/python/mpm_lite/{HERE.library}") == library
    assert wheel.read(f"mpm_lite/{HERE.library}") == library
    assert b"\nwgpu " in blender.read("THIRD-PARTY.txt")
    assert houdini.read("mpm_lite/THIRD-PARTY.txt") == (prefix / "THIRD-PARTY.txt").read_bytes()


if HERE.system == "linux":

    def test_linux_binaries_need_an_old_glibc_and_nothing_else(prefix):
        for binary in (prefix / "lib" / HERE.library, prefix / "bin" / HERE.program):
            assert (2, 2) <= glibc_needed(binary) <= OLDEST_GLIBC
            needed = {line.split()[1] for line in run("objdump", "-p", binary).splitlines() if "NEEDED" in line}
            assert all(name.startswith(("libc.", "libm.", "libdl.", "libpthread.", "ld-linux")) for name in needed)

    def test_the_linux_library_exports_only_our_symbols(prefix):
        symbols = run("nm", "--dynamic", "--defined-only", "--format=just-symbols", prefix / "lib" / HERE.library)
        assert {symbol[:9] for symbol in symbols.split()} == {"mpm_lite_"}


if HERE.system == "windows":

    def test_every_windows_package_has_dxc_beside_the_library(prefix):
        compiler = (prefix / "bin" / dxc.FILE_NAME).read_bytes()
        houdini, blender = (
            zipfile.ZipFile(package(f"mpm_lite-{host}-*-{HERE.name}.zip")) for host in ("houdini", "blender")
        )
        inner = blender.open(next(name for name in blender.namelist() if name.endswith(".whl")))
        assert houdini.read(f"mpm_lite/scripts/python/mpm_lite/{dxc.FILE_NAME}") == compiler
        for wheel in (inner, package("*.whl")):
            assert zipfile.ZipFile(wheel).read(f"mpm_lite/{dxc.FILE_NAME}") == compiler
