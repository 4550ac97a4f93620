// A reduction over the ranks of an MPI communicator. Link arcqk::mpi. See docs/mpi.md.
#pragma once

#include <arcqk/mpi.h>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <memory>
#include <new>
#include <stdexcept>

namespace arcqk {

/// Sums over a duplicate of `communicator`, which the last copy of the result frees. Every rank
/// calls this.
///
/// Unless options.threads is 1, MPI must run at MPI_THREAD_FUNNELED or above. That and a bad
/// communicator throw std::invalid_argument; an error from MPI, now or in a sum,
/// std::runtime_error.
inline Reduction mpi_reduction(MPI_Comm communicator, const Options& options = {}) {
  arcqk_mpi_reduction* created = nullptr;
  const arcqk_error error = arcqk_mpi_reduction_create(communicator, options.threads, &created);
  if (error == ARCQK_ERROR_ARGUMENT) throw std::invalid_argument(arcqk_error_message());
  if (error == ARCQK_ERROR_MEMORY) throw std::bad_alloc();
  if (error != ARCQK_OK) throw std::runtime_error(arcqk_error_message());

  const std::shared_ptr<arcqk_mpi_reduction> shared(created, arcqk_mpi_reduction_destroy);
  return [shared](Vector values) {
    if (arcqk_mpi_sum(static_cast<Index>(values.size()), values.data(), shared.get()) != 0) {
      throw std::runtime_error(arcqk_error_message());
    }
  };
}

}  // namespace arcqk
