#include "shifted/shifted_batch.hpp"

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
      updater_(context),
      refiner_(context) {
  const KrylovMemory memory = plan_memory(
      options.memory_budget, context.communicator.unknowns_per_rank(), options.max_iterations,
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
  // The error in a least-squares x can be cond(A)^2 times its residual, and goes on falling after
  // that has reached its floor. So a tolerance near the floor, or none, asks for every digit.
  const bool is_unset = !options_.atol && !options_.rtol;
  runs_to_rounding_ =
      is_for_least_squares(method_) && (is_unset || tolerance_ < 2e-13 * at_zero_->norm);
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
    ShiftTrack track(method_, lambda, basis_, context_.communicator.unknowns(),
                     tolerance_ / at_zero_->norm, job.last_step.value_or(options_.max_iterations));
    if (job.last_step) track.retarget(0);
    running_.push_back({job, track, &column});
    waiting_.pop_front();
    if (resumes && !job.last_step) ++context_.monitor.counts.shifts_resumed;
  }
}

void ShiftedBatch::run_group() {
  const auto is_running = [](const Running& shift) { return shift.track.is_running(); };
  while (!running_.empty()) {
    for (Running& shift : running_) shift.track.catch_up(basis_);
    if (!std::all_of(running_.begin(), running_.end(), is_running)) {
      update_columns(false);
      for (Running& shift : running_) {
        if (!is_running(shift)) judge(shift);
      }
      std::erase_if(running_, [&](const Running& shift) { return !is_running(shift); });
      continue;
    }

    const Running& slowest = *std::max_element(
        running_.begin(), running_.end(),
        [](const auto& a, const auto& b) { return a.track.residual() < b.track.residual(); });
    context_.monitor.report(basis_.steps(), slowest.job.slot.result->shift,
                            slowest.track.residual() * at_zero_->norm, tolerance_);
    basis_is_sound_ = false;
    if (basis_.is_full()) {
      update_columns(true);
      basis_.mark_consumed();
    }
    basis_.extend();
    basis_is_sound_ = true;
  }
}

// Brings up to date the columns of all shifts, or of those that have stopped running.
void ShiftedBatch::update_columns(bool all) {
  requests_.clear();
  for (const Running& shift : running_) {
    if (all || !shift.track.is_running()) {
      requests_.push_back({shift.column, shift.track.steps(), true});
    }
  }
  updater_.update(basis_, requests_);
}

// Recomputes the residual of a shift that has stopped running, and ends its solve or sends it on.
void ShiftedBatch::judge(Running& shift) {
  const ShiftSlot& slot = shift.job.slot;
  ShiftResult& result = *slot.result;
  ShiftTrack& track = shift.track;
  const double x_norm = norm(context_, shift.column->x());
  const TrueResidual residual = std::isfinite(x_norm)
                                    ? system_.residual(result.shift, shift.column->x())
                                    : TrueResidual{HUGE_VAL, HUGE_VAL};
  if (std::isfinite(x_norm) && is_better(shift, residual.norm, x_norm)) {
    keep(slot, shift.column->x(), x_norm, residual);
    result.iterations = track.steps();
  }

  const double size = at_zero_->norm;
  const bool is_met = result.residual_norm <= tolerance_;
  const bool on_target = track.state() == Track::on_target;
  if (on_target && (!is_met || runs_to_rounding_) &&
      track.residual() > spent_ratio * residual.norm / size && residual.norm > 0) {
    const double wanted = tolerance_ / size;
    track.retarget(track.residual() > wanted ? std::max(wanted, track.residual() / 10)
                                             : track.residual() / (is_met ? 30 : 4));
  } else if (is_met) {
    result.status = ShiftStatus::converged;
  } else if (shift.is_cut_short()) {
    result.status =
        track.state() == Track::indefinite ? ShiftStatus::indefinite : ShiftStatus::limit_reached;
  } else if (!shift.job.last_step && x_norm > 2 * track.best_norm() * size &&
             track.best_step() > 0) {
    // x has blown up, as on a singular system.
    begin_at_zero(slot);
    waiting_.push_back({slot, track.best_step()});
  } else {
    if (on_target) refine(slot, track.steps() + 10);
    result.status =
        result.residual_norm <= tolerance_ ? ShiftStatus::converged : ShiftStatus::stalled;
  }
}

// Whether the shift's newest x should replace the one in its result.
bool ShiftedBatch::is_better(const Running& shift, double residual_norm, double x_norm) const {
  const ShiftResult& kept = *shift.job.slot.result;
  if (residual_norm < kept.residual_norm) return true;
  if (kept.iterations == 0) return shift.is_cut_short();  // CG's residual rises as its error falls
  if (kept.residual_norm <= tolerance_ && residual_norm > tolerance_) return false;
  // Where the residual only wavers at its floor, the later x has the smaller error.
  return residual_norm < 4 * kept.residual_norm && x_norm < 1.01 * kept.solution_norm;
}

// Refines the solution for as long as each round halves the residual.
void ShiftedBatch::refine(const ShiftSlot& slot, Index most_products) {
  Process* correction = system_.correction();
  if (correction == nullptr) return;
  const ShiftResult& result = *slot.result;
  const Index last_product = context_.monitor.counts.hessian_products + most_products;
  double before = system_.residual(result.shift, *slot.x).norm;
  while (before > tolerance_ && context_.monitor.counts.hessian_products < last_product) {
    const ConstVector x =
        refiner_.refine(*correction, result.shift, *slot.x, std::max(tolerance_ / 2, before / 100),
                        last_product - context_.monitor.counts.hessian_products);
    const double x_norm = norm(context_, x);
    if (!(x_norm < 2 * result.solution_norm)) return;
    const TrueResidual residual = system_.residual(result.shift, x);
    if (residual.norm < before) keep(slot, x, x_norm, residual);
    if (!(residual.norm < before / 2)) return;
    before = residual.norm;
  }
}

void ShiftedBatch::keep(const ShiftSlot& slot, ConstVector x, double x_norm,
                        const TrueResidual& residual) {
  copy(context_, x, *slot.x);
  slot.result->solution_norm = x_norm;
  slot.result->residual_norm = residual.norm;
  slot.result->misfit_norm = residual.misfit;
}

// Ends every unfinished shift without another product, so with the recurrence's own residual.
void ShiftedBatch::abandon(ShiftStatus status) {
  std::erase_if(running_, [](const Running& shift) {
    return shift.job.slot.result->status != ShiftStatus::paused;
  });
  update_columns(true);
  for (const Running& shift : running_) {
    ShiftResult& result = *shift.job.slot.result;
    result.status = result.residual_norm <= tolerance_ ? ShiftStatus::converged : status;
    // An x that has been checked is near the end already.
    if (result.iterations > 0 || shift.track.steps() == 0) continue;
    keep(shift.job.slot, shift.column->x(), shift.track.norm() * at_zero_->norm,
         {shift.track.residual() * at_zero_->norm, is_for_least_squares(method_) ? NAN : 0.0});
    result.iterations = shift.track.steps();
  }
  for (const Job& job : waiting_) job.slot.result->status = status;
}

}  // namespace arcqk
