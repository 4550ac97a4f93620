#!/usr/bin/env bash
# usage: mpiexec.sh RANKS PROGRAM [ARGUMENT...]
# Starts the ranks on this machine, over shared memory, also as root and on fewer cores than ranks.
set -euo pipefail

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
export OMPI_MCA_btl_vader_single_copy_mechanism=none # containers forbid the others
export HWLOC_COMPONENTS=-gl                          # which would look for X servers
# Open MPI 4, and then 5.
export OMPI_MCA_oob_tcp_if_include=lo PRTE_MCA_oob_tcp_if_include=lo
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
# Unbound ranks that yield get along with other tests; a benchmark sets these two beforehand.
export OMPI_MCA_hwloc_base_binding_policy=${OMPI_MCA_hwloc_base_binding_policy:-none}
export OMPI_MCA_mpi_yield_when_idle=${OMPI_MCA_mpi_yield_when_idle:-1}

exec "${MPIEXEC:-mpiexec}" -n "$@"
