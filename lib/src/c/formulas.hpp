// What stands behind arcqk_formulas, which its problems share.
#pragma once

#include <arcqk/formulas.hpp>
#include <arcqk/solver.hpp>

#include <mutex>

#include "c/boundary.hpp"
#include "c/handles.hpp"

namespace arcqk::c {

// What a call gives after an error.
inline constexpr arcqk_symbol spoilt_symbol{-1, 0};

struct Formulas {
  struct Kind {
    Terms terms;
    Index nodes;
    Index values;
    std::shared_ptr<std::vector<double>> shared;  // which a search reads too
    bool follows_x = false;
  };

  template <class Sum>
  explicit Formulas(Sum&& made) : sum(std::forward<Sum>(made)) {}

  SumOfTerms& common() {
    return std::visit([](SumOfTerms& any) -> SumOfTerms& { return any; }, sum);
  }

  // These refuse residuals, and a number that no kind has.
  Energy& energy();
  Kind& kind(Index number);

  std::variant<Energy, Residuals> sum;
  std::vector<Kind> kinds;
  std::recursive_mutex mutex;  // a solve's callback may evaluate them
};

}  // namespace arcqk::c

struct arcqk_formulas {
  std::shared_ptr<arcqk::c::Formulas> shared;
};

namespace arcqk::c {

template <class Work>
arcqk_error with_lock(const arcqk_formulas* handle, const Work& work) {
  return guarded([&] {
    Formulas& formulas = *required(handle, "formulas")->shared;
    const std::scoped_lock lock(formulas.mutex);
    work(formulas);
  });
}

// For a problem of formulas.
Summary minimize_formulas(Solver& solver, const arcqk_problem& problem, Vector x);

// Any problem as callbacks in the whole of x, where equal bounds hold the fixed entries.
class WholeProblem {
 public:
  WholeProblem(const arcqk_problem& problem, ConstVector x);

  std::variant<Problem, LeastSquaresProblem> callbacks;

 private:
  std::unique_lock<std::recursive_mutex> lock_;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace arcqk::c
