"""Turns the cpp, c and fortran blocks of Markdown files into sources.

usage: snippets.py OUTPUT_FOLDER FILE...
Prints one line for each source: its kind (program or fragments), "mpi", "eigen" or "serial", and
its path.

A block with `int main(` or a `program` statement is a whole program. It is linked and run, on two
ranks if it mentions MPI, and must exit with 0. Any other block is a fragment, which is compiled as
the body of a function after context.hpp, context.h or context.f90; those declare the usual names.
Its #include and use lines move to the top. A fragment that needs more names gets them from a
comment on the line before its fence, which readers do not see:

    <!-- given: double kappa = 1; std::vector<int> offsets; -->
"""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
SUFFIXES = {"cpp": "cpp", "c++": "cpp", "c": "c", "fortran": "f90"}
BLOCK = re.compile(
    r"(?:<!-- given:(?P<given>[^\n]*?)-->\s*\n)?"
    r"^(?P<indent> *)```(?P<language>[^\n]*)\n(?P<code>.*?)^(?P=indent)```",
    re.MULTILINE | re.DOTALL,
)
PROGRAM = re.compile(r"\bint main\(|^\s*program\s", re.MULTILINE)
PREAMBLE = re.compile(r"^ *(?:#include|use\b)[^\n]*", re.MULTILINE)


@dataclass
class Snippet:
    document: Path
    line: int
    suffix: str
    given: str
    code: str

    def located(self, code: str) -> str:
        """The code, such that a compiler's messages point into the document."""
        return f'# {self.line} "{self.document}"\n{code}'


def read_snippets(document: Path) -> list[Snippet]:
    text = document.read_text(encoding="utf-8")
    return [
        Snippet(document, text.count("\n", 0, block.start("code")) + 1,
                SUFFIXES[block["language"].strip()], block["given"] or "", block["code"])
        for block in BLOCK.finditer(text)
        if block["language"].strip() in SUFFIXES
    ]


def as_function(snippet: Snippet, name: str) -> str:
    preamble = "".join(line + "\n" for line in PREAMBLE.findall(snippet.code))
    body = snippet.located(PREAMBLE.sub("", snippet.code))
    if snippet.suffix == "f90":
        return (f"subroutine {name}()\n{preamble}use context\nimplicit none\n{snippet.given}\n"
                f"block\n{body}end block\nend subroutine\n")
    return f"{preamble}int {name}(void) {{ {snippet.given} {{\n{body}}} return 0; }}\n"


def context(suffix: str) -> str:
    if suffix == "f90":
        return f'include "{HERE}/context.f90"\n'
    return f'#include "{HERE}/context.{"h" if suffix == "c" else "hpp"}"\n'


def main() -> None:
    folder = Path(sys.argv[1])
    sources: dict[tuple[str, str, str], str] = {}
    for document in map(Path, sys.argv[2:]):
        for number, snippet in enumerate(read_snippets(document), 1):
            name = re.sub(r"\W", "_", f"{document.stem}_{number}").lower()
            setting = ("mpi" if re.search("MPI_|mpi[._]", snippet.code)
                       else "eigen" if "Eigen::" in snippet.given else "serial")
            if PROGRAM.search(snippet.code):
                key = ("program", setting, f"{name}.{snippet.suffix}")
                sources[key] = snippet.located(snippet.code)
            else:
                key = ("fragments", setting, f"{setting}_{snippet.suffix}.{snippet.suffix}")
                start = sources.get(key, context(snippet.suffix))
                sources[key] = start + as_function(snippet, f"snippet_{name}")

    folder.mkdir(parents=True, exist_ok=True)
    for (kind, setting, name), text in sources.items():
        path = folder / name
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            path.write_text(text, encoding="utf-8")
        print(kind, setting, path)


if __name__ == "__main__":
    main()
