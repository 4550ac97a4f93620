#include "covariance/differenced.hpp"

#include "operators/jacobian.hpp"

namespace arcqk {

std::vector<double> differenced_jacobian(const LeastSquaresProblem& problem, ConstVector x,
                                         const Options& options) {
  Context context(options);
  const Context::Scope scope(context);
  const Options without_limits = Options::built_in();
  context.monitor.start(without_limits);
  Box box(context);
  box.set(problem.lower_bounds, problem.upper_bounds, length(x));
  Buffer<double> residuals(problem.residual_count);
  problem.residuals(x, residuals);
  Jacobian jacobian(context, box);
  jacobian.begin(problem, Hessian::fd, length(x));
  jacobian.move_to({x, residuals});
  const ConstVector values = jacobian.matrix()->rows().values;
  return {values.begin(), values.end()};
}

}  // namespace arcqk
