#!/usr/bin/env bash
# Installs missing packages, builds the arcqk program, and minimises a function of a million
# unknowns. Arguments go to `arcqk solve`.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

"$root/third_party/install.sh" library programs
(
  cd "$root"
  cmake --preset release --log-level=WARNING >/dev/null
  cmake --build --preset release --target arcqk_program
)
"$root/build/release/bin/arcqk" solve --problem=double-well --size=100 "$@"
