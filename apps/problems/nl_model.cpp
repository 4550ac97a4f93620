#include "problems/nl_model.hpp"

#include "problems/checked_objective.hpp"

namespace arcqk::problems {

Model load_nl(const io::NlFile& file, const Options& options) {
  const auto owner = std::make_shared<CheckedObjective>(file, uses_hessian(options));
  CheckedObjective* checked = owner.get();

  Model model;
  model.name = std::filesystem::path(file.name).stem().string();
  model.x0.assign(file.x0.begin(), file.x0.end());
  model.maximizes = file.maximizes;
  model.data = owner;
  model.set_bounds(file.lower_bounds, file.upper_bounds);

  Problem& problem = model.problem;
  problem.objective = [checked](ConstVector x) { return checked->in_use().value(x); };
  problem.gradient = [checked](ConstVector x, Vector gradient) {
    checked->in_use().gradient(x, gradient);
  };
  if (!uses_hessian(options)) return model;

  model.watch = [checked](ConstVector x) { return checked->watch(x); };
  model.confirm = [checked](ConstVector x, double slack) { return checked->check(x, slack); };
  AmplObjective* objective = &checked->in_use();
  problem.hessian_product = [objective](ConstVector x, ConstVector v, Vector product) {
    objective->hessian_product(x, v, product);
  };
  if (wants_sparse_hessian(file.name, std::ssize(file.x0), objective->hessian_costs(), options)) {
    problem.hessian_pattern = objective->analyze_hessian();
    problem.hessian_values = [objective](ConstVector x, Vector values) {
      objective->hessian_values(x, values);
    };
  }
  return model;
}

}  // namespace arcqk::problems
