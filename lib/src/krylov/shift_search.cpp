#include "krylov/shift_search.hpp"

namespace arcqk {
namespace {

// Beside the candidate, the grid's next three shifts cover a thousandfold growth of |d|.
constexpr Index lazy_columns = 4;

constexpr double bounded_ratio = 2;

Index subdivisions_for(const SearchSettings& settings) {
  if (settings.rule == ShiftRule::bounded) return Index{1} << 40;
  return settings.rule == ShiftRule::ratio && settings.mode == ShiftMode::lazy
             ? settings.subdivisions
             : 1;
}

// Whether lambda is so far below the curvature along x that no smaller shift would differ.
bool is_negligible(const ShiftSolve& solve) {
  return solve.lambda() * solve.norm() * solve.norm() < 1e-3 * solve.b_dot_x();
}

}  // namespace

ShiftSearch::ShiftSearch(Context& context, const SearchSettings& settings)
    : context_(context),
      settings_(settings),
      grid_(settings.shifts, subdivisions_for(settings)),
      basis_(context),
      updater_(context) {}

void ShiftSearch::reserve(Index n, Krylov method, Index most_steps) {
  const int directions = Recurrence(method).directions();
  const bool eager = settings_.mode == ShiftMode::eager;
  const Index all = grid_.count() + 1;  // one more for a shift outside the grid
  const KrylovMemory memory =
      plan_memory(settings_.memory_budget, context_.communicator.unknowns_per_rank(), most_steps,
                  1 + directions, eager ? all : 1, eager ? all : lazy_columns);
  basis_.reserve(n, memory.window);
  updater_.reserve(memory.window, memory.columns);
  columns_.resize(memory.columns);
  for (Column& column : columns_) column.reserve(n, directions);
  kept_.reserve(memory.columns);
  requests_.reserve(memory.columns);
}

double ShiftSearch::start(Process& process, Krylov method) {
  method_ = method;
  basis_.start(process);
  return basis_.beginning().norm;
}

const ShiftSolve* ShiftSearch::choose(double alpha, const InnerStop& stop) {
  alpha_ = alpha;
  stop_ = stop;
  resuming_ = false;
  kept_.clear();
  if (basis_.oldest() > 0) basis_.replay();
  if (basis_.beginning().norm == 0) return nullptr;
  if (basis_.steps() == 0) basis_.extend();
  Index lowest = grid_.lowest();
  const bool eager = settings_.mode == ShiftMode::eager;
  if (eager) solve_whole_grid();
  // These settings choose no shift below the grid, unless its least would hold the step back.
  const bool keeps_to_grid =
      settings_.rule == ShiftRule::difference || (eager && settings_.rule == ShiftRule::ratio);
  if (keeps_to_grid && is_negligible(probe(0).solve)) lowest = 0;
  return move_above(lowest - 1, grid_.highest() - lowest) ? settle() : nullptr;
}

const ShiftSolve* ShiftSearch::resume(double alpha) {
  alpha_ = alpha;
  resuming_ = true;
  if (settings_.mode == ShiftMode::lazy) ++context_.monitor.counts.shifts_resumed;
  return move_above(candidate_.position, 1) ? settle() : nullptr;
}

// Extends the space until a candidate that is not too small has converged, and can be formed.
const ShiftSolve* ShiftSearch::settle() {
  while (true) {
    ShiftSolve& solve = candidate_.solve;
    if (solve.is_running()) {
      context_.monitor.report(solve.steps(), solve.lambda(), solve.residual_norm(),
                              solve.tolerance());
      extend();
      solve.catch_up(basis_);
      if (candidate_.next) candidate_.next->catch_up(basis_);
      if (is_too_small(candidate_, false) && !move_above(candidate_.position, 1)) return nullptr;
    } else if (basis_.oldest() == 0 || kept_candidate() != nullptr) {
      return &solve;
    } else {
      kept_.clear();
      basis_.replay();
      solve = ShiftSolve(method_, solve.lambda(), basis_, solve.stop());
    }
  }
}

// Once vectors have left the window, only the grid's own shifts have been kept up to date.
Index ShiftSearch::stride() const {
  return basis_.oldest() > 0 && settings_.rule == ShiftRule::ratio ? grid_.subdivisions() : 1;
}

ShiftSearch::Candidate ShiftSearch::probe(Index position) const {
  const auto solve_at = [&](Index where) {
    InnerStop stop = stop_;
    // On one and the same space |d| is continuous in lambda, so the bounds can always be met.
    if (settings_.rule == ShiftRule::bounded) stop.least_steps = basis_.steps();
    ShiftSolve solve(method_, grid_.at(where), basis_, stop);
    solve.catch_up(basis_);
    return solve;
  };
  Candidate candidate{position, solve_at(position), std::nullopt, 1};
  if (settings_.rule == ShiftRule::bounded) {
    candidate.slack = bounded_ratio;
  } else if (settings_.rule == ShiftRule::ratio) {
    candidate.slack = std::sqrt(grid_.at(position + stride()) / candidate.solve.lambda());
  } else if (!resuming_) {
    candidate.next = solve_at(position + 1);
  }
  return candidate;
}

bool ShiftSearch::is_too_small(const Candidate& candidate, bool strictly) const {
  const ShiftSolve& solve = candidate.solve;
  if (candidate.next) {
    return !((solve.norm() + candidate.next->norm()) /
                 (solve.lambda() + candidate.next->lambda()) <=
             alpha_);
  }
  return !(solve.norm() / solve.lambda() <= (strictly ? 1 : candidate.slack) * alpha_);
}

// Moves to the first shift above `position` that is not too small, by doubling and then halving.
bool ShiftSearch::move_above(Index position, Index first_leap) {
  const Index step = stride();
  const Index end = grid_.highest() / step;
  // A bounded fit starts from a ratio of 1, which leaves |d| room to grow.
  const auto fits = [&](Index multiple) {
    const Candidate tried = probe(multiple * step);
    if (is_too_small(tried, settings_.rule == ShiftRule::bounded)) return false;
    candidate_ = tried;
    return true;
  };
  Index low = divide_down(position, step);
  Index high = std::min(low + first_leap, end);
  for (Index leap = 2; low < end && !fits(high); leap *= 2) {
    low = high;
    high = std::min(high + leap, end);
  }
  if (low >= end) return false;
  while (high - low > 1) {
    const Index middle = low + (high - low) / 2;
    (fits(middle) ? high : low) = middle;
  }
  return true;
}

// Line 3 as printed: every shift of the grid, until it has converged or proved indefinite.
void ShiftSearch::solve_whole_grid() {
  for (Index position = 0; position <= grid_.top(); position += grid_.subdivisions()) {
    keep(position, ShiftSolve(method_, grid_.at(position), basis_, stop_));
  }
  while (true) {
    for (Kept& kept : kept_) kept.solve.catch_up(basis_);
    const auto running = std::find_if(kept_.begin(), kept_.end(),
                                      [](const Kept& kept) { return kept.solve.is_running(); });
    if (running == kept_.end()) break;
    const ShiftSolve& solve = running->solve;
    context_.monitor.report(solve.steps(), solve.lambda(), solve.residual_norm(),
                            solve.tolerance());
    if (basis_.is_full()) update_kept();
    basis_.extend();
  }
  update_kept();
  // These columns end where the grid's tolerance is met, and a bounded fit uses the whole space.
  if (settings_.rule == ShiftRule::bounded) kept_.clear();
}

void ShiftSearch::extend() {
  if (basis_.is_full()) {
    keep_likely_shifts();
    update_kept();
  }
  basis_.extend();
}

void ShiftSearch::keep(Index position, const ShiftSolve& solve) {
  Column& column = columns_[kept_.size()];
  column.start(method_, solve.lambda(), basis_);
  kept_.push_back({position, solve, &column});
}

// Only the candidate and the shifts above it can still be chosen, and none beyond the first that
// has converged: that one can no longer become too small.
void ShiftSearch::keep_likely_shifts() {
  if (basis_.oldest() == 0) {
    kept_.clear();
    keep(candidate_.position, candidate_.solve);
    const Index step = grid_.subdivisions();
    Index position = divide_down(candidate_.position, step) * step;
    while (settings_.rule != ShiftRule::bounded && kept_.size() < columns_.size()) {
      position += step;
      keep(position, probe(position).solve);
    }
  }
  std::erase_if(kept_, [&](const Kept& kept) { return kept.position < candidate_.position; });
  for (Kept& kept : kept_) kept.solve.catch_up(basis_);
  const auto last = std::find_if(kept_.begin(), kept_.end(), [](const Kept& kept) {
    return kept.solve.state() == ShiftSolve::State::converged;
  });
  if (last != kept_.end()) kept_.erase(last + 1, kept_.end());
}

void ShiftSearch::update_kept() {
  std::erase_if(
      kept_, [](const Kept& kept) { return kept.solve.state() == ShiftSolve::State::indefinite; });
  requests_.clear();
  for (const Kept& kept : kept_) {
    requests_.push_back({kept.column, kept.solve.steps(), kept.solve.is_running()});
  }
  updater_.update(basis_, requests_);
  basis_.mark_consumed();
}

const ShiftSearch::Kept* ShiftSearch::kept_candidate() const {
  const auto kept = std::find_if(kept_.begin(), kept_.end(), [&](const Kept& entry) {
    return entry.position == candidate_.position;
  });
  return kept == kept_.end() ? nullptr : &*kept;
}

ConstVector ShiftSearch::form() {
  const Kept* kept = kept_candidate();
  Column& column = kept != nullptr ? *kept->column : columns_.back();
  if (kept == nullptr) column.start(method_, candidate_.solve.lambda(), basis_);
  const std::array requests{ColumnUpdate{&column, candidate_.solve.steps(), false}};
  updater_.update(basis_, requests);
  return column.x();
}

}  // namespace arcqk
