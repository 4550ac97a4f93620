#include "domain.hpp"

#include <arcqk/mpi.hpp>

#include <cmath>

namespace arcqk::petsc {
namespace {

// arcqk tells the other ranks of a failure in one last sum. After an error of PETSc's they may be
// waiting in the program's own routine instead, so that error goes straight back to the program.
Reduction reduction_over(MPI_Comm communicator, const Options& options) {
  return [sum = mpi_reduction(communicator, options),
          outer = std::current_exception()](Vector values) {
    try {
      if (std::current_exception() != outer) throw;
    } catch (const Failure&) {
      return;
    } catch (...) {  // any other exception leaves the ranks in step
    }
    sum(values);
  };
}

}  // namespace

Domain::Domain(Vec like, Vec lower, Vec upper, const Options& options) {
  MPI_Comm communicator = PetscObjectComm(object(like));
  int size = 0;
  int rank = 0;
  MPI_Comm_size(communicator, &size);
  MPI_Comm_rank(communicator, &rank);
  is_first_ = rank == 0;
  if (size > 1) reduction_ = reduction_over(communicator, options);
  for (const auto& [given, own] : {std::pair(lower, &lower_), std::pair(upper, &upper_)}) {
    if (given != nullptr) *own = numbers_of(given);
    for (double& bound : *own) {
      if (std::abs(bound) >= PETSC_INFINITY) bound = std::copysign(HUGE_VAL, bound);
      has_bounds_ |= std::isfinite(bound);
    }
  }
  has_bounds_ = holds_on_any(like, has_bounds_);
}

std::vector<double> Domain::inside(std::vector<double> x) const {
  for (std::size_t i = 0; i < std::min(lower_.size(), x.size()); ++i)
    x[i] = std::max(x[i], lower_[i]);
  for (std::size_t i = 0; i < std::min(upper_.size(), x.size()); ++i)
    x[i] = std::min(x[i], upper_[i]);
  return x;
}

std::vector<double> Domain::free_part(ConstVector x, std::vector<double> gradient) const {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::vector<double>& side = gradient[i] > 0 ? lower_ : upper_;
    if (!side.empty() && x[i] == side[i]) gradient[i] = 0;
  }
  null_space.remove_from(gradient);
  return gradient;
}

}  // namespace arcqk::petsc
