#!/usr/bin/env bash
# Installs missing packages, builds everything and runs the tests. Arguments of the form -DNAME=VALUE
# go to CMake, and the others to ctest: `tests/run.sh -R kernels`.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# ON, unlike the default, fails where a component cannot be built, so no test is silently left out.
configure=(-DARCQK_BUILD_FORTRAN=ON -DARCQK_BUILD_MPI=ON -DARCQK_BUILD_PETSC=ON
  -DARCQK_BUILD_PYTHON=ON -DPython_EXECUTABLE=/usr/bin/python3 -DARCQK_BUILD_TESTS=ON)
select=()
for argument; do
  case $argument in
    -D*=*) configure+=("$argument") ;;
    *) select+=("$argument") ;;
  esac
done

third_party/install.sh library programs fortran mpi petsc python tests
cmake --preset release "${configure[@]}"
cmake --build --preset release
ctest --preset release --parallel "$(nproc)" "${select[@]}"
