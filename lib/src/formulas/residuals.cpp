// Residuals: their direct evaluation, and the ordinary problem that they make.
#include "formulas/sum_state.hpp"

namespace arcqk {
namespace {

// For a direct evaluation at the whole of x.
formulas::Binding<formulas::ResidualAssembly> bind_residuals(formulas::SumState& state,
                                                             ConstVector x) {
  state.check_length(length(x), "x");
  return {state.assembly_for(state.residuals, {}, formulas::Role::residuals), x};
}

}  // namespace

Index Residuals::residual_count() const {
  return state()
      .assembly_for(state().residuals, fixed, formulas::Role::residuals)
      ->residual_count();
}

void Residuals::operator()(ConstVector x, Vector residuals) {
  const auto whole = bind_residuals(state(), x);
  if (length(residuals) != whole.assembly->residual_count())
    refuse("there is room for ", residuals.size(), " residuals, and there are ",
           whole.assembly->residual_count());
  whole.at(x, [&](const formulas::Evaluation& at) { whole.assembly->residuals(at, residuals); });
}

SparseMatrix Residuals::jacobian(ConstVector x) {
  const auto whole = bind_residuals(state(), x);
  const SparsePattern pattern = whole.pattern();
  Buffer<double>& values = state().matrix_values;
  values.resize(pattern.value_count());
  whole.at(x, [&](const formulas::Evaluation& at) { whole.assembly->jacobian(at, values); });
  return {pattern, values};
}

LeastSquaresProblem Residuals::problem(ConstVector x) {
  state().check_length(length(x), "x");
  const auto bound = std::make_shared<formulas::Binding<formulas::ResidualAssembly>>(
      state().assembly_for(state().residuals, fixed, formulas::Role::residuals), x, state().usage);
  const formulas::ResidualAssembly& assembly = *bound->assembly;
  LeastSquaresProblem problem;
  state().check_bounds(*this);
  set_limits(*this, bound, problem);
  problem.residual_count = assembly.residual_count();
  if (problem.residual_count == 0) refuse("the residuals have no terms; add some");
  problem.residuals = [bound](ConstVector free, Vector residuals) {
    bound->at(free,
              [&](const formulas::Evaluation& at) { bound->assembly->residuals(at, residuals); });
  };
  problem.jacobian_pattern = bound->pattern();
  problem.jacobian_values = [bound](ConstVector free, Vector values) {
    bound->at(free, [&](const formulas::Evaluation& at) { bound->assembly->jacobian(at, values); });
  };
  for (Index node = 0; node < nodes() && nodes() > 1 && fields() > 1; ++node) {
    if (const Index count = assembly.unknowns->count_at(node); count > 0)
      problem.block_sizes.push_back(count);
  }
  for (const auto& terms : assembly.sets) {
    auto& sizes = problem.residual_group_sizes;
    sizes.insert(sizes.end(), grouped ? terms->size() : 0, terms->formula().result_count());
  }
  return problem;
}

}  // namespace arcqk
