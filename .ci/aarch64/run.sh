#!/usr/bin/env bash
# Cross-compiles the kernels' tests for aarch64 and runs them under qemu-user.
#
# The arm64 libraries are unpacked into the build folder, through an apt state of its own, so the
# machine's packages stay as they are. Its apt sources must carry arm64, as Debian's do.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=$root/build/aarch64
libraries=$build/libraries

if [[ ! -d $libraries ]]; then
  state=$build/apt
  mkdir -p "$state"/{lists,archives}/partial
  touch "$state/status"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$state"
    -o Dir::State::status="$state/status" -o Dir::Cache="$state" -o Debug::NoLocking=true)
  "${apt[@]}" update || echo "apt-get update failed; trying the lists at hand" >&2
  "${apt[@]}" install --yes --download-only --no-install-recommends libtbb-dev libhwy-dev catch2
  # The C and C++ runtimes come with the cross-compiler.
  for package in "$state"/archives/*{tbb,hwy,catch2}*.deb; do
    dpkg-deb --extract "$package" "$state/unpacked"
  done
  mv "$state/unpacked" "$libraries"
  rm -r "$state"
fi

cmake -S "$root/.ci/aarch64" -B "$build" -G Ninja --log-level=WARNING \
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS="-O2 -Wno-psabi" \
  -DCMAKE_FIND_ROOT_PATH="$libraries" -DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY \
  -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;/usr/aarch64-linux-gnu"
cmake --build "$build"

# A processor with NEON alone, and one with SVE too.
for processor in cortex-a72 max,sve256=on; do
  echo "On $processor:"
  QEMU_CPU=$processor ctest --test-dir "$build" --output-on-failure --no-tests=error \
    --parallel "$(nproc)"
done
