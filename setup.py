"""Has CMake compile the Python package's extension. pyproject.toml holds the rest."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
VERSION = re.findall(r"project\(arcqk VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        flags = [f"-DARCQK_BUILD_{part}=OFF"
                 for part in ("APPS", "TESTS", "BENCHMARKS", "FORTRAN", "MPI", "PETSC")]
        if (found := importlib.util.find_spec("pybind11")) and found.origin:
            flags.append(f"-DCMAKE_PREFIX_PATH={Path(found.origin).parent}")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        build = self.build_temp
        try:
            subprocess.run(["cmake", "-S", str(ROOT), "-B", build, "-DARCQK_BUILD_PYTHON=ON",
                            "-DARCQK_INSTALL=OFF", "-DCMAKE_UNITY_BUILD=ON",
                            f"-DPython_EXECUTABLE={sys.executable}", *flags], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise SystemExit(f"{error}\nOn Debian or Ubuntu, this installs what the build needs: "
                             "third_party/install.sh library python") from error
        subprocess.run(["cmake", "--build", build, "--target", "arcqk_python", "--parallel", jobs],
                       check=True)
        [compiled] = Path(build, "python", "arcqk").glob("_core*.so")
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(compiled, target)


# In a fresh folder, so that nothing of an earlier build gets into the wheel.
with tempfile.TemporaryDirectory() as scratch:
    setup(version=VERSION, ext_modules=[Extension("arcqk._core", [])],
          cmdclass={"build_ext": BuildWithCMake}, options={"build": {"build_base": scratch}})
