#include "formulas/answer.hpp"

#include "base/rotations.hpp"
#include "formulas/sum_state.hpp"
#include "kernels/vectors.hpp"

namespace arcqk::formulas {
namespace {

// A search that lists its terms in another order changes f by less than this share.
constexpr double same_value = 1e-10;

std::vector<double> solve_masked(const Unknowns& unknowns, const Problem& problem, ConstVector x,
                                 ConstVector whole, Solve solve) {
  if (!problem.hessian_values && !problem.hessian_matrix && !problem.hessian_product)
    refuse("a solve with the Hessian needs the exact one: hessian=auto, sparse or products");
  require_finite(whole, "the weights");
  const std::vector<double> w = unknowns.part_of(whole, false);
  std::vector<double> a(w.size());
  if (!w.empty()) solve(problem, unknowns.part_of(x, false), w, a);
  std::vector<double> result(whole.size());
  for (std::size_t k = 0; k * x.size() < whole.size(); ++k) {
    unknowns.set_free_part(std::span(a).subspan(k * unknowns.count(), unknowns.count()),
                           std::span(result).subspan(k * x.size(), x.size()));
  }
  return result;
}

}  // namespace

std::vector<double> solve_in_whole(const Energy& energy, const Problem& problem, ConstVector x,
                                   ConstVector w, Solve solve) {
  if (!w.empty() && (x.empty() || w.size() % x.size() != 0))
    refuse("b has ", w.size(), " entries; it needs vectors of ", x.size());
  const auto unknowns = detail::Access::state_of(energy)->unknowns_for(energy.fixed);
  return solve_masked(*unknowns, problem, x, w, solve);
}

Answer::Answer(const Energy& energy, Problem problem, ConstVector x, double start_norm,
               const Summary& summary)
    : energy_(detail::Access::state_of(energy)),
      version_(energy_.lock()->usage->version()),
      fixed_(energy.fixed),
      problem_(std::move(problem)),
      x_(x.begin(), x.end()),
      start_norm_(start_norm),
      objective_(summary.objective),
      gradient_norm_(summary.gradient_norm) {
  problem_.step_limit = nullptr;  // which need not outlive the solve
}

std::shared_ptr<SumState> Answer::unchanged_energy() const {
  auto energy = energy_.lock();
  if (energy) energy->usage->refuse_if_in_use();
  const auto has_other_terms = [&] {
    return std::ranges::any_of(energy->kinds,
                               [](const auto& kind) { return kind->find != nullptr; }) &&
           !(std::abs(energy->bind_whole(x_)->value(x_) - objective_) <=
             same_value * std::abs(objective_));
  };
  if (!energy || energy->usage->version() != version_ || has_other_terms())
    refuse("the energy has changed since the solver's last answer; solve it again first");
  return energy;
}

void Answer::find_adjoint(SumState& energy, ConstVector weights, Solve solve) {
  energy.check_length(length(weights), "weights");
  if (std::ranges::equal(weights, weights_)) return;
  const auto unknowns = energy.unknowns_for(fixed_);
  std::vector<double> a = solve_masked(*unknowns, problem_, x_, weights, solve);
  // A body that may turn freely has that much curvature from what is left of the gradient.
  const double size = std::max(start_norm_, std::sqrt(inner(x_, x_)));
  if (size > 0 && inner<ConstVector>(a, weights) * size < gradient_norm_ * inner(a, a)) {
    refuse(
        "the Hessian at the answer is singular within the solve's accuracy, so the answer has no ",
        "derivative; fix enough entries, or tighten the tolerance");
  }
  adjoint_ = std::move(a);
  weights_.assign(weights.begin(), weights.end());
}

std::vector<double> Answer::by_data(ConstVector weights, const Terms& terms, Index array,
                                    Solve solve) {
  const auto energy = unchanged_energy();
  const auto kind = detail::Access::kind_of(terms);
  if (kind->usage != energy->usage)
    refuse("these terms do not belong to the energy of the solver's last answer");
  kind->require_own_terms();
  kind->terms->check_array(array);
  find_adjoint(*energy, weights, solve);
  std::vector<double> slopes =
      energy->bind_whole(x_)->data_slopes(*kind->terms, array, x_, adjoint_);
  for (double& slope : slopes) slope = -slope;
  return slopes;
}

std::vector<double> Answer::by_fixed(ConstVector weights, Solve solve) {
  const auto energy = unchanged_energy();
  find_adjoint(*energy, weights, solve);
  std::vector<double> slopes(x_.size());
  energy->bind_whole(x_)->product(Slopes::exact, x_, adjoint_, slopes);
  for (Index i = 0; i < length(x_); ++i)
    slopes[i] = !fixed_.empty() && fixed_[i] ? weights[i] - slopes[i] : 0;
  return slopes;
}

}  // namespace arcqk::formulas
