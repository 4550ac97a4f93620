#include "problems/nl_model.hpp"

#include <algorithm>

#include "io/input.hpp"
#include "problems/ampl_objective.hpp"

namespace arcqk::problems {
namespace {

enum class Need { gradient, products, matrix_if_cheap, matrix };

Need need_of(const Options& options) {
  if (options.hessian == Hessian::fd || options.hessian == Hessian::lbfgs ||
      options.hessian == Hessian::sr1) {
    return Need::gradient;
  }
  if (options.hessian == Hessian::sparse || options.method == Method::arcq) return Need::matrix;
  if (options.preconditioner == Preconditioner::none) {
    return options.hessian == Hessian::products ? Need::products : Need::matrix_if_cheap;
  }
  return options.preconditioner == Preconditioner::automatic ? Need::matrix_if_cheap : Need::matrix;
}

bool wants_matrix(const AmplObjective& objective, const io::NlFile& file, Need need) {
  constexpr double negligible_cost = 2e6;  // a few milliseconds
  constexpr double products_per_matrix = 100;
  constexpr double max_entries = 1 << 28;  // ASL keeps the sizes of its blocks in 32 bits

  const auto costs = objective.hessian_costs();
  const auto n = static_cast<double>(file.x0.size());
  const bool fits = std::min(costs.matrix, n * (n + 1) / 2) <= max_entries;
  if (need == Need::matrix && !fits) {
    throw io::FileError(file.name + ": the Hessian is too dense to store; use --hessian=products " +
                        "with --preconditioner=none");
  }
  const bool cheap = costs.matrix <= std::max(negligible_cost, products_per_matrix * costs.product);
  return need == Need::matrix || (need == Need::matrix_if_cheap && cheap && fits);
}

}  // namespace

Model load_nl(const io::NlFile& file, const Options& options) {
  const Need need = need_of(options);
  const auto owner = std::make_shared<AmplObjective>(file, need != Need::gradient);
  AmplObjective* objective = owner.get();

  Model model;
  model.name = std::filesystem::path(file.name).stem().string();
  model.x0.assign(file.x0.begin(), file.x0.end());
  model.maximizes = file.maximizes;
  model.data = owner;

  Problem& problem = model.problem;
  problem.objective = [objective](ConstVector x) { return objective->value(x); };
  problem.gradient = [objective](ConstVector x, Vector gradient) {
    objective->gradient(x, gradient);
  };
  if (need == Need::gradient) return model;

  problem.hessian_product = [objective](ConstVector x, ConstVector v, Vector product) {
    objective->hessian_product(x, v, product);
  };
  if (wants_matrix(*objective, file, need)) {
    problem.hessian_pattern = objective->analyze_hessian();
    problem.hessian_values = [objective](ConstVector x, Vector values) {
      objective->hessian_values(x, values);
    };
  }
  return model;
}

}  // namespace arcqk::problems
