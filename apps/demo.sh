#!/usr/bin/env bash
# Installs missing packages, builds the arcqk program, and minimises a function of a million
# unknowns. Arguments go to `arcqk solve`; with --problem=solid, or another name, it solves that.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

"$root/third_party/install.sh" library programs
(
  cd "$root"
  cmake --preset release --log-level=WARNING >/dev/null
  cmake --build --preset release --target arcqk_program
)
problem=(--problem=double-well --size=100)
[[ " $*" != *" --size"* ]] || problem=(--problem=double-well)
[[ " $*" != *" --problem"* ]] || problem=()
"$root/build/release/bin/arcqk" solve "${problem[@]}" "$@"
