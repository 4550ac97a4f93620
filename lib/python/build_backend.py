"""Builds the wheel with CMake, for pip. It needs nothing but Python itself, so it works offline."""

import base64
import hashlib
import importlib.util
import os
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Any, Optional

ROOT = Path(__file__).resolve().parents[2]
VERSION = re.findall(r"project\(arcqk VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
NAME = f"arcqk-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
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
                        "-DARCQK_INSTALL=OFF", f"-DPython_EXECUTABLE={sys.executable}", *flags],
                       check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"{error}\nOn Debian or Ubuntu, this installs what the build needs: "
                         "third_party/install.sh library python") from error
    subprocess.run(["cmake", "--build", str(build), "--target", "arcqk_python", "--parallel", jobs],
                   check=True)


def build_wheel(wheel_directory: str, config_settings: Optional[dict[str, Any]] = None,
                metadata_directory: Optional[str] = None) -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-" + re.sub("[-.]", "_", sysconfig.get_platform())
    with tempfile.TemporaryDirectory() as build:
        compile_package(Path(build))
        files = {f"arcqk/{file.name}": file.read_bytes()
                 for file in sorted(Path(build, "python", "arcqk").iterdir())}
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
    with tarfile.open(path, "w:gz") as archive, tempfile.NamedTemporaryFile("w") as info:
        info.write(METADATA)
        info.flush()
        archive.add(info.name, f"{NAME}/PKG-INFO")
        for part in ("pyproject.toml", "CMakeLists.txt", "README.md", "cmake", "lib",
                     "third_party"):
            archive.add(ROOT / part, f"{NAME}/{part}")
    return path.name
