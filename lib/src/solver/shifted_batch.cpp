#include "solver/shifted_batch.hpp"

#include <cmath>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

constexpr double default_rtol = 1e-8;

// Once the recurrence's residual is this far below the true one, neither that nor the error in x
// falls any more.
constexpr double spent_ratio = 1e-4;

using Track = ShiftTrack::State;

}  // namespace

ShiftedBatch::ShiftedBatch(Context& context, const Options& options, Krylov method,
                           ShiftedSystem& system, Index n, Index shift_count)
    : context_(context),
      options_(options),
      method_(method),
      system_(system),
      basis_(context),
      folder_(context) {
  const KrylovMemory memory =
      plan_memory(options.memory_budget, context.team.unknowns_per_rank(), options.max_iterations,
                  1 + Recurrence(method).directions(), 1, std::max<Index>(shift_count, 1));
  basis_.reserve(n, memory.window);
  columns_.resize(memory.columns);
}

void ShiftedBatch::solve(std::span<const ShiftSlot> slots) {
  waiting_.clear();
  running_.clear();
  for (const ShiftSlot& slot : slots) waiting_.push_back({slot, std::nullopt});
  try {
    prepare();
    for (const ShiftSlot& slot : slots) begin_at_zero(slot);
    if (at_zero_->norm <= tolerance_) return abandon(ShiftStatus::converged);
    while (!waiting_.empty()) {
      start_group();
      run_group();
    }
  } catch (const Halt& halt) {
    if (!at_zero_) {
      for (const ShiftSlot& slot : slots) begin_at_zero(slot);
    }
    abandon(halt.status == Status::non_finite ? ShiftStatus::non_finite
                                              : ShiftStatus::limit_reached);
  }
}

void ShiftedBatch::prepare() {
  if (at_zero_) return;
  at_zero_ = system_.prepare();
  tolerance_ = options_.atol.value_or(0) + options_.rtol.value_or(default_rtol) * at_zero_->norm;
}

void ShiftedBatch::begin_at_zero(const ShiftSlot& slot) {
  slot.x->resize(basis_.size());
  fill(context_, 0, *slot.x);
  const TrueResidual residual = at_zero_.value_or(TrueResidual{NAN, NAN});
  *slot.result = {slot.result->shift,
                  ShiftStatus::paused,
                  0,
                  residual.norm,
                  tolerance_,
                  0,
                  residual.misfit,
                  *slot.x};
}

// As many waiting shifts as there are columns. They need the basis from its first vector on.
void ShiftedBatch::start_group() {
  const bool resumes = has_basis_;
  if (!basis_is_sound_ || basis_.oldest() > 0) {
    basis_is_sound_ = false;
    has_basis_ ? basis_.replay() : basis_.start(system_.process());
    has_basis_ = basis_is_sound_ = true;
  }
  for (Column& column : columns_) {
    if (waiting_.empty()) break;
    const Job job = waiting_.front();
    const double lambda = job.slot.result->shift;
    column.reserve(basis_.size(), Recurrence(method_).directions());
    column.start(method_, lambda, basis_);
    ShiftTrack track(method_, lambda, basis_, context_.team.unknowns(), tolerance_ / at_zero_->norm,
                     job.last_step.value_or(options_.max_iterations));
    if (job.last_step) track.aim_at(0);
    running_.push_back({job, track, &column});
    waiting_.pop_front();
    if (resumes && !job.last_step) ++context_.watch.counts.shifts_resumed;
  }
}

void ShiftedBatch::run_group() {
  const auto is_running = [](const Running& shift) { return shift.track.is_running(); };
  while (!running_.empty()) {
    for (Running& shift : running_) shift.track.catch_up(basis_);
    if (!std::all_of(running_.begin(), running_.end(), is_running)) {
      fold(false);
      for (Running& shift : running_) {
        if (!is_running(shift)) judge(shift);
      }
      std::erase_if(running_, [&](const Running& shift) { return !is_running(shift); });
      continue;
    }

    const Running& slowest = *std::max_element(
        running_.begin(), running_.end(),
        [](const auto& a, const auto& b) { return a.track.residual() < b.track.residual(); });
    context_.watch.report(basis_.steps(), slowest.job.slot.result->shift,
                          slowest.track.residual() * at_zero_->norm, tolerance_);
    basis_is_sound_ = false;
    if (basis_.is_full()) {
      fold(true);
      basis_.mark_folded();
    }
    basis_.extend();
    basis_is_sound_ = true;
  }
}

// Brings up to date the columns of all shifts, or of those that have stopped running.
void ShiftedBatch::fold(bool all) {
  requests_.clear();
  for (const Running& shift : running_) {
    if (all || !shift.track.is_running()) {
      requests_.push_back({shift.column, shift.track.steps(), true});
    }
  }
  folder_.fold(basis_, requests_);
}

// Recomputes the residual of a shift that has stopped running, and ends its solve or sends it on.
void ShiftedBatch::judge(Running& shift) {
  ShiftResult& result = *shift.job.slot.result;
  ShiftTrack& track = shift.track;
  const double x_norm = norm(context_, shift.column->x());
  const TrueResidual residual = std::isfinite(x_norm)
                                    ? system_.residual(result.shift, shift.column->x())
                                    : TrueResidual{HUGE_VAL, HUGE_VAL};
  const bool cut_short = !shift.job.last_step && (track.state() == Track::indefinite ||
                                                  track.state() == Track::out_of_steps);
  // Where the residual only wavers at its floor, the later x has the smaller error.
  const bool refined =
      residual.norm < 4 * result.residual_norm && x_norm < 1.01 * result.solution_norm;
  if (residual.norm < result.residual_norm || refined ||
      (cut_short && result.iterations == 0 && std::isfinite(x_norm))) {
    keep(shift, residual, x_norm);
  }

  const double relative = residual.norm / at_zero_->norm;
  if (result.residual_norm <= tolerance_) {
    result.status = ShiftStatus::converged;
  } else if (cut_short) {
    result.status =
        track.state() == Track::indefinite ? ShiftStatus::indefinite : ShiftStatus::limit_reached;
  } else if (track.state() == Track::on_target && track.residual() > spent_ratio * relative) {
    const double wanted = tolerance_ / at_zero_->norm;
    track.aim_at(track.residual() > wanted ? std::max(wanted, track.residual() / 10)
                                           : track.residual() / 4);
  } else if (!shift.job.last_step && x_norm > 2 * track.best_norm() * at_zero_->norm &&
             track.best_step() > 0) {
    // x has blown up, as on a singular system.
    begin_at_zero(shift.job.slot);
    waiting_.push_back({shift.job.slot, track.best_step()});
  } else {
    result.status = ShiftStatus::stalled;
  }
}

void ShiftedBatch::keep(const Running& shift, const TrueResidual& residual, double x_norm) {
  copy(context_, shift.column->x(), *shift.job.slot.x);
  ShiftResult& result = *shift.job.slot.result;
  result.iterations = shift.track.steps();
  result.residual_norm = residual.norm;
  result.misfit_norm = residual.misfit;
  result.solution_norm = x_norm;
}

// Ends every unfinished shift without another product, so with the recurrence's own residual.
void ShiftedBatch::abandon(ShiftStatus status) {
  std::erase_if(running_, [](const Running& shift) {
    return shift.job.slot.result->status != ShiftStatus::paused;
  });
  fold(true);
  for (const Running& shift : running_) {
    shift.job.slot.result->status = status;
    // An x that has been checked is near the end already.
    if (shift.job.slot.result->iterations > 0 || shift.track.steps() == 0) continue;
    keep(shift,
         {shift.track.residual() * at_zero_->norm, is_for_least_squares(method_) ? NAN : 0.0},
         shift.track.norm() * at_zero_->norm);
  }
  for (const Job& job : waiting_) job.slot.result->status = status;
}

}  // namespace arcqk
