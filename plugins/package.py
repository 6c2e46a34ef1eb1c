"""Builds the Python wheel, the archive for C, and each host's package.

A host has a folder at the project's root, with a `pack.py` whose `pack(build: Build) -> Path` writes its package.
"""

import argparse
import runpy
from pathlib import Path

from packing import c_archive, cargo, dxc, wheel
from packing.build import Build
from packing.cargo import ROOT
from packing.platforms import PLATFORMS, this_platform


def main() -> None:
    hosts = {path.parent.name: path for path in sorted(ROOT.glob("*/pack.py"))}
    parser = argparse.ArgumentParser(description="Builds the Python wheel, the archive for C and the hosts' packages.")
    parser.add_argument("--host", action="append", choices=[*hosts, "c"], help="pack only this, beside the wheel")
    parser.add_argument("--library", type=Path, help="take this library and the program beside it, and build neither")
    parser.add_argument("--platform", choices=PLATFORMS, help="what --library is for (default: this machine)")
    parser.add_argument(
        "--native-library", type=Path, help="with --platform, read Houdini's parameters from this, and build none"
    )
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the packages")
    arguments = parser.parse_args()
    platform = PLATFORMS.get(arguments.platform) or this_platform()
    for library in (arguments.library, arguments.native_library):
        if library and not library.is_file():
            parser.error(f"there is no library at {library}")
    if platform != this_platform() and not arguments.library:
        parser.error(f"this machine is not {platform.name}, so give a --library that was built for it")

    library = arguments.library or cargo.build_for_any_machine()
    build = Build(platform, library, arguments.out, arguments.native_library, dxc.for_packages(platform))
    build.out.mkdir(parents=True, exist_ok=True)
    print(wheel.pack(build))
    for host in arguments.host or [*hosts, *(["c"] if build.program.is_file() else [])]:
        print((c_archive.pack if host == "c" else runpy.run_path(str(hosts[host]))["pack"])(build))


if __name__ == "__main__":
    main()
