"""Where the programs and the public data are."""

import os
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
PROGRAMS = PROJECT / "build" / "release" / "bin"
DATA = Path(os.environ.get("ARCQK_TEST_DATA", PROJECT / "data"))
