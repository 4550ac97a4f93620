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
        pages = {page.name: re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"),
                                       re.MULTILINE | re.DOTALL)
                 for page in (Path(__file__).parents[2] / "docs").glob("*.md")}
        pages["tutorial.md"] = ["".join(pages["tutorial.md"])]  # whose blocks make one script
        blocks = [(name, code) for name, codes in pages.items() for code in codes]
        self.assertTrue(blocks)
        for name, code in blocks:
            with self.subTest(name=name), contextlib.redirect_stdout(io.StringIO()):
                if "from ase" in code and not importlib.util.find_spec("ase"):
                    self.skipTest("ASE is not installed")
                exec(compile(code, name, "exec"), {})
