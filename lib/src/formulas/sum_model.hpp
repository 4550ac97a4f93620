// Functions of sums, phi(s(x)), at one point. With w and D the slopes and the Hessian of phi, their
// Hessian is that of the summands with the weights w, plus J'DJ.
#pragma once

#include "formulas/matrix_sum.hpp"
#include "formulas/sum_assembly.hpp"

namespace arcqk::formulas {

class SumModel {
 public:
  explicit SumModel(std::shared_ptr<SumAssembly> assembly) : assembly_(std::move(assembly)) {}

  [[nodiscard]] Index size() const { return assembly_->count(); }

  // Finds s and w, and returns phi.
  double move_to(const Evaluation& at);
  void take_point(const SumModel& other) { sums_ = other.sums_, weights_ = other.weights_; }
  [[nodiscard]] ConstVector weights() const { return weights_; }

  // Where phi itself is evaluated.
  [[nodiscard]] Evaluation outer_point(const Evaluation& at) const {
    return {at.executor, at.kernels, sums_, {}};
  }
  [[nodiscard]] const Unknowns& outer_unknowns() const { return *assembly_->outer.unknowns; }

  // Finds J and D at the same point, which the members below need.
  void linearise(const Evaluation& at);

  // J v and D J v, each valid until the next such call.
  ConstVector change(Executor& executor, ConstVector v);
  ConstVector weight_change(Executor& executor, ConstVector v);

  // product += J'DJ v, or only what short_part() leaves of it.
  void add_product(Executor& executor, ConstVector v, Vector product);
  void add_diagonal(Executor& executor, Vector diagonal);

  // The entries of J'DJ between the sums that are short enough, or between all. None if no sum is.
  // From then on, the two members above leave them out.
  std::optional<RowsView> short_part(Executor& executor, bool takes_all);
  void choose_short_sums(Executor& executor, bool takes_all);  // only the first choice counts
  [[nodiscard]] Index long_count() const;

  // By how much s + J step, and the slopes there, miss those at the step's end; a slope only where
  // that costs energy. Returns that energy, as PredictedSlopes::stray_force does.
  struct Errors {
    std::vector<double> sums;
    std::vector<double> slopes;
  };
  double find_errors(const Evaluation& at, const SumModel& end, Errors& errors);

  // The changes of the slopes that leave the least of f's gradient, which is overwritten. A stiff
  // function's own slope is far from the one that it will have once x has moved a little.
  void balance(ConstVector x, Vector gradient, Vector changes) const;

  // product += a J'u
  void add_transposed(Executor& executor, double a, ConstVector u, Vector product) const;

 private:
  [[nodiscard]] bool is_short(Index k, Index l) const {
    return !is_short_.empty() && is_short_[k] && is_short_[l];
  }
  template <class Visit>
  void for_short_rows(Index unknown, const Visit& visit) const;

  std::shared_ptr<SumAssembly> assembly_;
  std::vector<double> sums_;
  std::vector<double> weights_;
  Buffer<double> jacobian_;
  Buffer<double> curvatures_;
  RowsView d_;
  Buffer<double> change_;
  Buffer<double> weight_change_;
  std::vector<bool> is_short_;  // empty until short_part()
  OwnRows short_part_;
};

}  // namespace arcqk::formulas
