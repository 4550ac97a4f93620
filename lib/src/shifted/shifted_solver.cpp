#include <arcqk/shifted.hpp>

#include "base/text.hpp"
#include "kernels/vectors.hpp"
#include "options/agreement.hpp"
#include "options/option_names.hpp"
#include "shifted/shifted_batch.hpp"

namespace arcqk {
namespace {

Krylov choose_method(System system, Krylov wanted) {
  const bool least_squares = system == System::least_squares;
  if (wanted == Krylov::automatic) return least_squares ? Krylov::lsqr : Krylov::cg;
  if (is_for_least_squares(wanted) != least_squares) {
    refuse("krylov=", name_of(wanted),
           least_squares ? " is for symmetric systems; use lsqr, lsmr or cgls"
                         : " is for least squares; use cg or minres");
  }
  return wanted;
}

}  // namespace

std::string_view to_string(ShiftStatus status) {
  constexpr std::array names{"paused",        "converged", "indefinite",
                             "limit_reached", "stalled",   "non_finite"};
  const auto position = static_cast<std::size_t>(status);
  return position < names.size() ? names[position] : "unknown";
}

struct ShiftedSolver::State {
  template <class Matrix>
  State(System family, const Matrix& a, Index columns, Reduction sum, ConstVector b,
        ConstVector shifts, Options given)
      : options(std::move(given)),
        context(options),
        reduction(std::move(sum)),
        n(columns),
        results(shifts.size()),
        solutions(shifts.size()) {
    context.monitor.start(options);
    context.communicator.start(reduction);
    together([&] {
      require_finite(shifts, "the shifts");
      for (Index i = 0; i < length(shifts); ++i) {
        if (family == System::least_squares && shifts[i] < 0) {
          refuse("shift ", i, " is ", shifts[i], ", and least squares takes none below 0");
        }
        results[i].shift = shifts[i];
      }
      const Krylov method = choose_method(family, options.krylov);
      system = make_system(context, method, a, b);
      context.communicator.count_unknowns(n);
      require_same_on_all_ranks(context.communicator, options);
      batch.emplace(context, options, method, *system, n, length(shifts));
    });
  }

  // Runs work that all ranks do, and leaves none of them waiting if it fails on this one.
  template <class Work>
  void together(const Work& work) {
    const Context::Scope scope(context);
    try {
      work();
    } catch (...) {
      context.communicator.announce_failure();
      throw;
    }
  }

  void solve(Index first, Index last) {
    std::vector<ShiftSlot> slots;
    for (Index i = first; i < last; ++i) {
      if (results[i].status == ShiftStatus::paused) slots.push_back({&results[i], &solutions[i]});
    }
    if (slots.empty()) return;
    // Where the memory budget splits them into groups, like shifts take like numbers of steps.
    std::stable_sort(slots.begin(), slots.end(), [](const ShiftSlot& a, const ShiftSlot& b) {
      return a.result->shift < b.result->shift;
    });
    context.monitor.restart_clock();
    context.communicator.start(reduction);
    together([&] {
      context.communicator.count_unknowns(n);
      batch->solve(slots);
    });
  }

  Options options;
  Context context;
  Reduction reduction;
  Index n;
  std::vector<ShiftResult> results;
  std::vector<Buffer<double>> solutions;
  std::unique_ptr<ShiftedSystem> system;
  std::optional<ShiftedBatch> batch;
};

ShiftedSolver::ShiftedSolver(System system, const SparseMatrix& a, ConstVector b,
                             ConstVector shifts, const Options& options)
    : state_(std::make_unique<State>(system, a, a.pattern.columns(), Reduction(), b, shifts,
                                     options)) {}

ShiftedSolver::ShiftedSolver(System system, const LinearOperator& a, ConstVector b,
                             ConstVector shifts, const Options& options)
    : state_(std::make_unique<State>(system, a, a.columns, a.reduction, b, shifts, options)) {}

ShiftedSolver::~ShiftedSolver() = default;
ShiftedSolver::ShiftedSolver(ShiftedSolver&& other) noexcept = default;
ShiftedSolver& ShiftedSolver::operator=(ShiftedSolver&& other) noexcept = default;

const ShiftResult& ShiftedSolver::solve(Index position) {
  const Index count = length(state_->results);
  if (position < 0 || position >= count) {
    refuse("there is no shift at position ", position, ", among ", count);
  }
  state_->solve(position, position + 1);
  return state_->results[position];
}

std::span<const ShiftResult> ShiftedSolver::solve_all() {
  state_->solve(0, length(state_->results));
  return results();
}

std::span<const ShiftResult> ShiftedSolver::results() const { return state_->results; }

const Counts& ShiftedSolver::counts() const { return state_->context.monitor.counts; }

}  // namespace arcqk
