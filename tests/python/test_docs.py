"""Runs each block of Python in the manual. The blocks assert their own success."""

import contextlib
import importlib.util
import io
import re
import unittest
from pathlib import Path

try:
    import arcqk  # noqa: F401
except ImportError as error:
    raise unittest.SkipTest(str(error))


class DocsTest(unittest.TestCase):
    def test_each_block_runs(self):
        blocks = [(page.name, code) for page in (Path(__file__).parents[2] / "docs").glob("*.md")
                  for code in re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"),
                                         re.MULTILINE | re.DOTALL)]
        self.assertTrue(blocks)
        for name, code in blocks:
            with self.subTest(name=name), contextlib.redirect_stdout(io.StringIO()):
                if "from ase" in code and not importlib.util.find_spec("ase"):
                    self.skipTest("ASE is not installed")
                exec(compile(code, name, "exec"), {})
