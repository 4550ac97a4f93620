#include "shifted/shift_refiner.hpp"

#include "kernels/vectors.hpp"
#include "shifted/shift_track.hpp"

namespace arcqk {

ConstVector ShiftRefiner::refine(Process& correction, double lambda, ConstVector x, double target,
                                 Index most_steps) {
  constexpr Index window = 4;
  basis_.reserve(length(x), window);
  column_.reserve(length(x), MinresRecurrence::directions);
  refined_.resize(length(x));
  basis_.start(correction);
  column_.start(Krylov::minres, lambda, basis_);
  ShiftTrack track(Krylov::minres, lambda, basis_, context_.communicator.unknowns(),
                   target / basis_.beginning().norm, most_steps);
  const auto update_columns = [&] {
    const std::array requests{ColumnUpdate{&column_, track.steps(), true}};
    updater_.update(basis_, requests);
    basis_.mark_consumed();
  };
  for (track.catch_up(basis_); track.is_running(); track.catch_up(basis_)) {
    if (basis_.is_full()) update_columns();
    basis_.extend();
  }
  update_columns();
  --context_.monitor.counts.columns_formed;  // this shift has been counted
  combine(context_, 1, x, 1, column_.x(), refined_);
  return refined_;
}

}  // namespace arcqk
