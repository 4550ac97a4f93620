#!/usr/bin/python3
"""Fails if a file of lib/src includes one from a folder that is not below its own.

The order is that of the table under "Layers" in docs/code.md, where the folders of one row are
equals and may not include each other. Each folder must also have its tests in tests/.
"""

import re
import sys
from pathlib import Path
from typing import Iterator


def faults(root: Path) -> Iterator[str]:
    section = (root / "docs/code.md").read_text().split("## Layers")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    depth = {name: row for row, cell in enumerate(rows) for name in re.findall(r"`(\w+)`", cell)}
    for folder in sorted((root / "lib/src").iterdir()):
        if folder.name not in depth:
            yield f"lib/src/{folder.name} is not among the layers of docs/code.md"
            continue
        if not (root / "tests" / folder.name).is_dir():
            yield f"lib/src/{folder.name} has no folder in tests/"
        for file in sorted(folder.rglob("*pp")):
            for name in re.findall(r'^\s*#\s*include "([^/"]+)/', file.read_text(), re.MULTILINE):
                if name != folder.name and depth.get(name, -1) <= depth[folder.name]:
                    yield f"{file.relative_to(root)} includes from {name}/, which is not below it"


if __name__ == "__main__":
    found = "\n".join(faults(Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1])))
    sys.exit(found or None)
