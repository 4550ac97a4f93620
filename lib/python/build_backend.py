"""Builds the wheel with CMake, for pip. With the system's pybind11, it works offline."""

import base64
import hashlib
import importlib.util
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any, Optional

ROOT = Path(__file__).resolve().parents[2]
VERSION = re.findall(r"project\(arcqk VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
NAME = f"arcqk-{VERSION}"
METADATA = f"""Metadata-Version: 2.2
Name: arcqk
Version: {VERSION}
Summary: Minimisation of large smooth functions by adaptive cubic regularisation
Requires-Python: >=3.9
Requires-Dist: numpy
Requires-Dist: scipy
"""


def compile_package(build: Path) -> None:
    flags = [f"-DARCQK_BUILD_{part}=OFF"
             for part in ("APPS", "TESTS", "BENCHMARKS", "FORTRAN", "MPI", "PETSC")]
    if (found := importlib.util.find_spec("pybind11")) and found.origin:
        flags.append(f"-DCMAKE_PREFIX_PATH={Path(found.origin).parent}")
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
    try:
        subprocess.run(["cmake", "-S", str(ROOT), "-B", str(build), "-DARCQK_BUILD_PYTHON=ON",
                        "-DARCQK_INSTALL=OFF", "-DCMAKE_UNITY_BUILD=ON",
                        f"-DPython_EXECUTABLE={sys.executable}", *flags], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"{error}\nOn Debian or Ubuntu, this installs what the build needs: "
                         "third_party/install.sh library python") from error
    subprocess.run(["cmake", "--build", str(build), "--target", "arcqk_python", "--parallel", jobs],
                   check=True)


def get_requires_for_build_wheel(config_settings: Optional[dict[str, Any]] = None) -> list[str]:
    """pybind11 comes from the index only if CMake would find none."""
    places = (f"{folder}/cmake/pybind11" for folder in ("lib", "lib/*", "share"))
    is_there = any(any(Path("/usr").glob(place)) for place in places)
    return [] if is_there else ["pybind11"]


get_requires_for_build_editable = get_requires_for_build_wheel


def build_wheel(wheel_directory: str, config_settings: Optional[dict[str, Any]] = None,
                metadata_directory: Optional[str] = None) -> str:
    with tempfile.TemporaryDirectory() as build:
        compile_package(Path(build))
        return pack(wheel_directory, {f"arcqk/{file.name}": file.read_bytes() for file
                                      in sorted(Path(build, "python", "arcqk").iterdir())})


def build_editable(wheel_directory: str, config_settings: Optional[dict[str, Any]] = None,
                   metadata_directory: Optional[str] = None) -> str:
    """The package is then links to its sources, beside the compiled part, in build/editable."""
    package = ROOT / "build" / "editable" / sys.implementation.cache_tag / "arcqk"
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as build:
        compile_package(Path(build))
        for file in Path(build, "python", "arcqk").iterdir():
            if (source := ROOT / "lib" / "python" / "arcqk" / file.name).exists():
                (package / file.name).symlink_to(source)
            else:
                shutil.copy(file, package)
    return pack(wheel_directory, {"arcqk.pth": f"{package.parent}\n".encode()})


def pack(wheel_directory: str, files: dict[str, bytes]) -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-" + re.sub("[-.]", "_", sysconfig.get_platform())
    info = f"{NAME}.dist-info"
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: arcqk\nRoot-Is-Purelib: false\nTag: {tag}\n".encode())
    record = ""
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        record += f"{name},sha256={digest},{len(data)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    path = Path(wheel_directory, f"{NAME}-{tag}.whl")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in files.items():
            wheel.writestr(name, data)
    return path.name


def build_sdist(sdist_directory: str, config_settings: Optional[dict[str, Any]] = None) -> str:
    path = Path(sdist_directory, f"{NAME}.tar.gz")
    info = tarfile.TarInfo(f"{NAME}/PKG-INFO")
    info.size, info.mtime = len(METADATA), int(time.time())
    with tarfile.open(path, "w:gz") as archive:
        archive.addfile(info, io.BytesIO(METADATA.encode()))
        for part in ("pyproject.toml", "CMakeLists.txt", "README.md", "cmake", "lib",
                     "third_party"):
            archive.add(ROOT / part, f"{NAME}/{part}")
    return path.name
