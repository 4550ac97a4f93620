#!/usr/bin/env bash
# usage: reductions.sh [RANKS...]
# Runs bench_reductions on this machine, one rank to a core. Give no more ranks than cores.
set -euo pipefail
root=$(dirname "${BASH_SOURCE[0]}")/../..

export OMPI_MCA_hwloc_base_binding_policy=hwthread OMPI_MCA_hwloc_base_use_hwthreads_as_cpus=1
export OMPI_MCA_mpi_yield_when_idle=0
(($#)) || set -- 1 2
for ranks; do
  "$root/tests/mpi/mpiexec.sh" "$ranks" "$root/build/release/bin/bench_reductions"
done
