"""Lets pip build with the setuptools and pybind11 that are installed, so that it works offline."""

import importlib
import importlib.metadata
import site
import sys
from pathlib import Path
from typing import Any, Callable, Optional

FIRST_SETUPTOOLS = 64  # that makes editable wheels

# pip hides the installed packages from a build. What it has fetched still comes first.
sys.path += site.getsitepackages([sys.prefix, sys.base_prefix])


def major_version(package: str) -> Optional[int]:
    try:
        return int(importlib.metadata.version(package).split(".")[0])
    except importlib.metadata.PackageNotFoundError:
        return None


def get_requires_for_build_wheel(config_settings: Optional[dict[str, Any]] = None) -> list[str]:
    """Only what is missing comes from the index."""
    is_there = {
        f"setuptools>={FIRST_SETUPTOOLS}": (major_version("setuptools") or 0) >= FIRST_SETUPTOOLS,
        "wheel": major_version("wheel") is not None,
        "pybind11": any(any(Path("/usr").glob(f"{folder}/cmake/pybind11"))
                        for folder in ("lib", "lib/*", "share")),
    }
    return [package for package, found in is_there.items() if not found]


def from_setuptools(hook: str) -> Callable[..., str]:
    """setuptools is imported at the call, since pip may have to fetch it first."""
    return lambda *arguments, **keywords: getattr(
        importlib.import_module("setuptools.build_meta"), hook)(*arguments, **keywords)


get_requires_for_build_editable = get_requires_for_build_sdist = get_requires_for_build_wheel
build_wheel = from_setuptools("build_wheel")
build_editable = from_setuptools("build_editable")
build_sdist = from_setuptools("build_sdist")
