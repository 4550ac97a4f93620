#!/usr/bin/env bash
# usage: run.sh [installed] [subproject] [wheel]
#
# Uses arcqk as its users do, from a folder outside the checkout. `installed` packs build/release,
# which must be built, and moves it out of reach while the packages are tried. `subproject` takes
# the last commit through FetchContent, and the working tree through add_subdirectory. `wheel` has
# pip build and install the last commit.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=$root/build/release
mpiexec=$root/tests/mpi/mpiexec.sh
work=$(mktemp -d)

restore_build() { [[ ! -d $build.hidden ]] || mv -T "$build.hidden" "$build"; }
trap 'restore_build; rm -rf "$work"' EXIT

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# Shows a command's output only if it fails.
quietly() {
  "$@" >"$work/log" 2>&1 || {
    cat "$work/log"
    fail "$*"
  }
}

# configure PROJECT BUILD_FOLDER [CMAKE_ARGUMENT...], and likewise build.
configure() { quietly cmake -G Ninja -S "$1" -B "$2" "${@:3}"; }
build() {
  configure "$@"
  quietly cmake --build "$2"
}

needs_shared_library() { [[ $(readelf --dynamic "$1") == *libarcqk.so* ]]; }

by_find_package() {
  echo "find_package: shared and static; C, Fortran and MPI on their own"
  build consumer shared -DCMAKE_PREFIX_PATH="$prefix"
  quietly shared/first
  quietly shared/older
  needs_shared_library shared/first || fail "the default is not the shared library"
  build consumer static -DCMAKE_PREFIX_PATH="$prefix" -Darcqk_USE_STATIC_LIBS=ON
  quietly static/first
  quietly static/older
  ! needs_shared_library static/first || fail "the static program needs the shared library"

  build components c -DCMAKE_PREFIX_PATH="$prefix" -DLANGUAGE=C -DCOMPONENTS=mpi \
    -DSOURCE="$work/lifetime.c"
  quietly "$mpiexec" 2 c/first
  build components fortran -DCMAKE_PREFIX_PATH="$prefix" -DLANGUAGE=Fortran \
    -DCOMPONENTS="fortran;mpi" -DSOURCE="$work/slices.f90"
  quietly "$mpiexec" 2 fortran/first
}

# compile_with MODULE COMPILER [ARGUMENT...]
compile_with() {
  local flags
  read -ra flags < <(PKG_CONFIG_PATH=$pkgconfig pkg-config --cflags --libs "$1")
  quietly "${@:2}" "${flags[@]}" -o program
}

by_pkg_config() {
  echo "pkg-config: C++, static C, Fortran and MPI"
  pkgconfig=$(dirname "$(find "$prefix" -name arcqk.pc)")
  compile_with arcqk c++ -std=c++20 consumer/first.cpp
  quietly ./program
  compile_with arcqk-static cc rosenbrock.c
  quietly ./program
  ! needs_shared_library program || fail "the static program needs the shared library"
  compile_with arcqk-fortran gfortran bratu.f90
  quietly ./program
  compile_with arcqk-mpi mpicc lifetime.c
  quietly "$mpiexec" 2 ./program
}

# refused_with TEXT [FLAG...]: the README's program must not build with these flags.
refused_with() {
  ! (compile_with arcqk c++ "${@:2}" consumer/first.cpp) >refusal 2>&1 || fail "it builds with ${*:2}"
  grep -qF "$1" refusal || fail "with ${*:2}, no message says '$1'"
}

mismatches() {
  echo "another standard, and other struct sizes"
  refused_with "needs C++20" -std=c++17
  refused_with recompile_against_this_arcqk -std=c++20 -D_GLIBCXX_DEBUG
}

solve_a_model() {
  echo "the installed program: ${1#"$work"/}"
  quietly "$1" solve --problem=double-well --size=20 --json
  grep -q '701\.308152' log || fail "$1 missed the minimum of double-well"
  quietly "$1" solve parabola.nl
}

check_debian_package() {
  local depends
  depends=$(dpkg-deb --field packages/arcqk_*.deb Depends)
  echo "the .deb depends on: $depends"
  for library in libtbb libhwy libcholmod libscotch libgomp libstdc++ zlib libarchive; do
    [[ $depends == *"$library"* ]] || fail "the .deb does not depend on $library"
  done
  quietly apt-get install --simulate "$work"/packages/arcqk_*.deb
  dpkg-deb --extract packages/arcqk_*.deb deb
  solve_a_model "$work/deb/usr/bin/arcqk"
}

installed() {
  quietly cpack --config "$build/CPackConfig.cmake" -B "$work/packages"
  rm -r packages/_CPack_Packages
  mv -T "$build" "$build.hidden"

  prefix=$work/unpacked/anywhere
  mkdir -p "$prefix"
  tar -xzf packages/arcqk-*.tar.gz -C "$prefix" --strip-components=1
  ! grep -rlIF "$root" "$prefix" || fail "those installed files name the checkout"
  by_find_package
  by_pkg_config
  mismatches
  solve_a_model "$prefix/bin/arcqk"
  check_debian_package
  restore_build
}

subproject() {
  echo "FetchContent from a git URL"
  build consumer fetched -DARCQK_URL="file://$root" -DARCQK_COMMIT="$(git -C "$root" rev-parse HEAD)" \
    -DCMAKE_UNITY_BUILD=ON
  quietly fetched/first
  quietly cmake --install fetched --prefix host
  [[ ! -e host ]] || fail "the host installs arcqk's files"

  # FetchContent ends in add_subdirectory, so a second build of the library would show nothing new.
  echo "add_subdirectory, with shared libraries"
  configure consumer nested -DARCQK_FOLDER="$root" -DBUILD_SHARED_LIBS=ON
  ninja -C nested -t commands first >steps
  grep -q -- '-o first .*libarcqk\.so' steps || fail "BUILD_SHARED_LIBS was ignored"
  ! grep 'first\.cpp\.o -c' steps | grep -E -- ' -(W|f|O|D)' || fail "those flags reached the host"
}

wheel() {
  echo "pip: a wheel from a git URL, offline"
  quietly /usr/bin/python3 -m venv --system-site-packages venv
  # Unoptimised, which halves the time.
  CMAKE_BUILD_TYPE=None quietly venv/bin/pip wheel --no-index --no-deps --no-build-isolation "git+file://$root"
  quietly venv/bin/pip install --no-index arcqk-*.whl
  awk '/^```/ && inside { exit } inside; /^```python/ { inside = 1 }' "$root/docs/python.md" >first.py
  quietly venv/bin/python first.py
}

cd "$work"
cp -r "$root"/tests/package/{consumer,components,parabola.nl} "$root"/tests/mpi/{lifetime.c,slices.f90} \
  "$root"/apps/examples/{rosenbrock.c,bratu.f90} .
awk '/^```/ && inside { exit } inside; /^```cpp/ { inside = 1 }' "$root/README.md" >consumer/first.cpp

(($#)) || set -- installed subproject wheel
for way; do
  case $way in
    installed) installed ;;
    subproject) subproject ;;
    wheel) wheel ;;
    *) fail "unknown argument $way" ;;
  esac
done
echo "The consumers work."
