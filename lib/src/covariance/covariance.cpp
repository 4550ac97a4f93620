#include <arcqk/covariance.hpp>

#include <numeric>

#include "covariance/normal_inverse.hpp"
#include "kernels/vectors.hpp"
#include "models/robust_loss.hpp"
#include "models/validation.hpp"
#include "operators/jacobian.hpp"

namespace arcqk {
namespace {

constexpr Index most_dense_unknowns = 300;

// A copy of J, or from products alone a dense one.
CholmodRows entries_of(Context& context, Jacobian& jacobian, Index m, Index n) {
  CholmodRows a;
  a.offsets.resize(m + 1);
  if (const GeneralMatrix* matrix = jacobian.matrix()) {
    const CholmodRows& given = matrix->rows();
    std::ranges::copy(given.offsets, a.offsets.begin());
    a.allocate(context.executor, n, Symmetry::general);
    std::ranges::copy(given.columns, a.columns.begin());
    copy(context, given.values, a.values);
    return a;
  }
  if (n > 10 * most_dense_unknowns)
    refuse("the covariance of more than ", 10 * most_dense_unknowns,
           " parameters needs a jacobian_pattern, not products");
  std::vector<double> axis(n);
  std::vector<double> column(m);
  for (Index i = 0; i <= m; ++i) a.offsets[i] = checked_product(i, n);
  a.allocate(context.executor, n, Symmetry::general);
  for (Index j = 0; j < n; ++j) {
    axis[j] = 1;
    jacobian.multiply_add(Side::plain, 1, axis, 0, column, column);
    axis[j] = 0;
    for (Index i = 0; i < m; ++i) {
      a.columns[i * n + j] = static_cast<std::int32_t>(j);
      a.values[i * n + j] = column[i];
    }
  }
  return a;
}

// Gives each column the length 1, or 0 if its parameter is fixed, and returns the factors.
std::vector<double> scale_columns(CholmodRows& a, const Box& box, Index n) {
  std::vector<double> factors(n);
  for (Index k = 0; k < a.entry_count(); ++k) {
    if (!std::isfinite(a.values[k]))
      refuse("the Jacobian is not finite in column ", a.columns[k], " (counting from 0)");
    factors[a.columns[k]] = std::hypot(factors[a.columns[k]], a.values[k]);
  }
  for (Index j = 0; j < n; ++j)
    factors[j] = box.lower(j) != box.upper(j) && std::isnormal(factors[j]) ? 1 / factors[j] : 0;
  for (Index k = 0; k < a.entry_count(); ++k) a.values[k] *= factors[a.columns[k]];
  return factors;
}

std::string describe(const Covariance& result) {
  const std::vector<Index>& list = result.undetermined;
  if (list.empty()) {
    return std::isinf(result.residual_variance)
               ? "There are no more residuals than parameters, so their variance is unknown."
               : "The data determine every parameter.";
  }
  std::string message = text("The Jacobian is rank-deficient: the data do not determine parameter",
                             list.size() > 1 ? "s " : " ");
  constexpr Index most_named = 10;
  for (Index k = 0; k < std::min(length(list), most_named); ++k)
    append(message, k > 0 ? ", " : "", list[k]);
  if (length(list) > most_named) append(message, " and ", length(list) - most_named, " more");
  return message + " (counting from 0).";
}

void fill_in(Covariance& result, NormalInverse& inverse, const std::vector<double>& factors,
             const std::vector<Index>& chosen, bool errors_only) {
  const Index count = length(chosen);
  const auto is_undetermined = [&](Index j) {
    return std::ranges::binary_search(result.undetermined, j);
  };
  result.matrix.resize(errors_only ? 0 : checked_product(count, count));
  std::vector<double> column(factors.size());
  for (Index k = 0; k < count; ++k) {
    const Index j = chosen[k];
    if (factors[j] > 0 && !is_undetermined(j)) inverse.column(j, column);
    const auto entry = [&](Index i) {
      if (is_undetermined(i) || is_undetermined(j)) return i == j ? HUGE_VAL : std::nan("");
      if (factors[i] == 0 || factors[j] == 0) return 0.0;
      return result.residual_variance * factors[i] * column[i] * factors[j];
    };
    result.standard_errors.push_back(std::sqrt(entry(j)));
    for (Index other = 0; other <= k && !errors_only; ++other)
      result.matrix[k * count + other] = result.matrix[other * count + k] = entry(chosen[other]);
  }
}

}  // namespace

Covariance covariance(const LeastSquaresProblem& problem, ConstVector x,
                      const CovarianceRequest& request, const Options& options) {
  Context context(options);
  const Context::Scope scope(context);
  const Options without_limits = Options::built_in();
  context.monitor.start(without_limits);
  const Index n = length(x);
  const Index m = problem.residual_count;
  if (problem.reduction) refuse("covariance cannot work across ranks");
  const Hessian source = jacobian_source(problem, options);
  validate_sizes(problem, n);
  require_finite(x, "x");
  std::vector<Index> chosen = request.parameters;
  for (const Index j : chosen) {
    if (j < 0 || j >= n) refuse("there is no parameter ", j, "; x has ", n, ", counted from 0");
  }
  if (chosen.empty()) {
    chosen.resize(n);
    std::iota(chosen.begin(), chosen.end(), 0);
  }
  Box box(context);
  box.set(problem.lower_bounds, problem.upper_bounds, n);
  Index fixed = 0;
  for (Index j = 0; j < n; ++j) {
    if (!box.contains(j, x[j]))
      refuse("entry ", j, " of x (counting from 0) is outside its bounds");
    fixed += box.lower(j) == box.upper(j) ? 1 : 0;
  }

  RobustLoss loss(context, options);
  loss.begin(problem);
  Buffer<double> residuals(m);
  problem.residuals(x, residuals);
  require_finite(residuals, "the residuals");
  RowWeights weights;
  Buffer<double> weighted;
  loss.weigh(residuals, {}, false, weights, weighted);
  Jacobian jacobian(context, box);
  jacobian.begin(problem, source, n);
  jacobian.move_to({x, residuals, &weights});
  CholmodRows a = entries_of(context, jacobian, m, n);
  const std::vector<double> factors = scale_columns(a, box, n);

  const double tolerance = source == Hessian::fd ? 1e-9 : 1e-15 * (10 + std::sqrt(m));
  const bool is_dense = n <= most_dense_unknowns && m * n * n <= 10'000'000'000;
  const auto inverse = is_dense ? dense_inverse(a, n, tolerance) : sparse_inverse(context, a, n);
  Covariance result;
  const std::vector<double> shares = inverse->null_shares();
  for (Index j = 0; j < n; ++j) {
    if (shares[j] > 1e-6 && box.lower(j) != box.upper(j)) result.undetermined.push_back(j);
  }
  result.degrees_of_freedom = m - (n - fixed);
  result.residual_variance =
      request.absolute_sigma ? 1
      : result.degrees_of_freedom > 0
          ? 2 * loss.cost(residuals) / static_cast<double>(result.degrees_of_freedom)
          : HUGE_VAL;
  result.message = describe(result);
  fill_in(result, *inverse, factors, chosen, request.errors_only);
  return result;
}

}  // namespace arcqk
