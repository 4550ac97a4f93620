#include <arcqk/derivative_check.hpp>

#include "base/text.hpp"
#include "check/entry_search.hpp"
#include "kernels/vectors.hpp"
#include "models/validation.hpp"
#include "operators/callbacks.hpp"

namespace arcqk {
namespace {

// Gathers the verdicts. The first failure gives the message, as it may be the cause of the others.
class Verdicts {
 public:
  // `rival` is what gave the estimates, and `remark` ends the sentence. Returns whether it passed.
  bool add(const char* callback, Findings findings, const char* rival = "differences give",
           const char* remark = "") {
    keep_worst(findings.wrong);
    const bool passed = findings.wrong.empty() && !findings.unexplained;
    if (!passed && report_.message.empty()) {
      const DerivativeEntry& worst =
          findings.wrong.empty() ? *findings.unexplained : findings.wrong.front();
      append(report_.message, "The ", callback, " callback is wrong ");
      if (findings.wrong.empty()) {
        append(report_.message, "along a random direction, though in no single entry");
      } else if (std::string_view(callback).ends_with("gradient")) {
        append(report_.message, "in entry ", worst.row, " (counting from 0)");
      } else {
        append(report_.message, "at row ", worst.row, ", column ", worst.column,
               " (counting from 0)");
      }
      append(report_.message, ": it gives ", Exact{worst.given}, " where ", rival, " ");
      append_number(report_.message, worst.estimate, std::chars_format::general, 8);
      append(report_.message, remark, ".");
    }
    report_.checks.push_back({callback, passed, std::move(findings.wrong)});
    return passed;
  }

  // Fails a callback, and returns false, unless all its values are finite.
  bool require_finite(const char* callback, ConstVector values) {
    Entries wrong;
    for (Index i = 0; i < length(values) && length(wrong) < most_wrong_entries; ++i) {
      if (!std::isfinite(values[i])) wrong.push_back({i, 0, values[i], NAN, HUGE_VAL});
    }
    if (wrong.empty()) return true;
    append(report_.message, "The ", callback, " callback gives ", wrong[0].given);
    if (length(values) > 1)
      append(report_.message, " in entry ", wrong[0].row, " (counting from 0)");
    append(report_.message, " at this point, so nothing can be checked there.");
    report_.checks.push_back({callback, false, std::move(wrong)});
    return false;
  }

  DerivativeReport finish() {
    report_.passed = report_.message.empty();
    if (report_.passed) report_.message = "Every derivative agrees with differences.";
    return std::move(report_);
  }

 private:
  DerivativeReport report_;
};

void check_arguments(const Reduction& reduction, ConstVector x) {
  if (reduction) {
    refuse("check_derivatives cannot work across ranks; check the problem on one, without its ",
           "reduction");
  }
  checked_product(length(x), sizeof(double));
  require_finite(x, "the point");
}

// Central differences need room on both sides.
template <class AnyProblem>
std::vector<double> point_inside(Box& box, const AnyProblem& problem, ConstVector given) {
  box.set(problem.lower_bounds, problem.upper_bounds, length(given));
  std::vector<double> x(given.begin(), given.end());
  box.project(x);
  box.move_off_bounds(1e-3, x);
  return x;
}

VectorMap at_point(const PointwiseMap& map, ConstVector x) {
  if (!map) return {};
  return [&map, x](ConstVector in, Vector out) { map(x, in, out); };
}

// out = A v, with A stored whole or as a lower triangle. Zeros of v are skipped, so that an entry
// that is NaN spoils no column but its own.
VectorMap product_with(const CholmodRows& a, bool symmetric) {
  return [&a, symmetric](ConstVector v, Vector out) {
    std::fill(out.begin(), out.end(), 0.0);
    const auto& offsets = a.offsets;
    const auto& columns = a.columns;
    const ConstVector values = a.values;
    for (Index i = 0; i < a.rows(); ++i) {
      for (Index k = offsets[i]; k < offsets[i + 1]; ++k) {
        const Index j = columns[k];
        if (v[j] != 0) out[i] += values[k] * v[j];
        if (symmetric && j != i && v[i] != 0) out[j] += values[k] * v[i];
      }
    }
  };
}

std::optional<double> stored_entry(const CholmodRows& a, Index row, Index column) {
  const auto& columns = a.columns;
  const auto end = columns.begin() + a.offsets[row + 1];
  const auto found = std::lower_bound(columns.begin() + a.offsets[row], end, column);
  if (found == end || *found != column) return {};
  return a.values[found - columns.begin()];
}

// Entries of the upper triangle that differ from their mirror images, which the solver would use.
Entries unequal_mirrors(Executor& executor, const PatternReader& pattern, ConstVector values,
                        const CholmodRows& lower) {
  const SortedRows upper = sort_into_rows(executor, lower.rows(), [&](const auto& emit) {
    pattern.for_each_entry([&](Index row, Index column, Index position) {
      if (column > row) emit(row, column, position);
    });
  });
  Entries unequal;
  for (Index i = 0; i < upper.row_count(); ++i) {
    const auto row = upper.row(i);
    for (std::size_t k = 0; k < row.size();) {
      const Index j = row[k].column;
      double sum = 0;
      for (; k < row.size() && row[k].column == j; ++k) sum += values[row[k].source];
      const double mirror = *stored_entry(lower, j, i);
      const double error = relative_error(sum, mirror);
      const double size = std::sqrt(std::abs(stored_entry(lower, i, i).value_or(0))) *
                          std::sqrt(std::abs(stored_entry(lower, j, j).value_or(0)));
      if (error <= derivative_tolerance || std::abs(sum - mirror) <= 1e-14 * size) continue;
      unequal.push_back({i, j, sum, mirror, error});
    }
  }
  return unequal;
}

constexpr const char* by_mirror = "the entry's mirror image is";

void check_gradient(Context& context, const char* name, EntrySearch& objective,
                    ConstVector gradient, Verdicts& verdicts) {
  Findings findings = objective.check_products(
      [&](ConstVector v, Vector slope) { slope[0] = dot(context, gradient, v); });
  for (DerivativeEntry& entry : findings.wrong) std::swap(entry.row, entry.column);
  verdicts.add(name, std::move(findings));
}

bool check_hessian_product(EntrySearch& gradient, const VectorMap& product, Verdicts& verdicts) {
  Findings findings = gradient.check_products(product);
  if (findings.wrong.empty()) {
    if (auto entry = gradient.find_mismatch(product, product)) {
      std::swap(entry->row, entry->column);
      return verdicts.add("hessian_product", {{*entry}, {}}, by_mirror);
    }
  }
  return verdicts.add("hessian_product", std::move(findings));
}

bool check_values(const char* callback, EntrySearch& search, const CholmodRows& matrix,
                  bool symmetric, Verdicts& verdicts) {
  Findings findings = search.check_products(product_with(matrix, symmetric));
  bool missing = false;
  if (!findings.wrong.empty()) {
    Index row = findings.wrong[0].row;
    Index column = findings.wrong[0].column;
    if (symmetric && column > row) std::swap(row, column);
    missing = !stored_entry(matrix, row, column);
  }
  return verdicts.add(callback, std::move(findings), "differences give",
                      missing ? "; the entry is missing from the pattern" : "");
}

bool check_hessian_values(Context& context, const Problem& problem, ConstVector x,
                          EntrySearch& gradient, StoredMatrix& stored, Verdicts& verdicts) {
  const Index n = length(x);
  const char* name = problem.hessian_matrix ? "hessian_matrix" : "hessian_values";
  const SparseMatrix given = problem.hessian_matrix ? problem.hessian_matrix(x)
                                                    : SparseMatrix{problem.hessian_pattern, {}};
  const PatternReader pattern(context.executor, given.pattern,
                              problem.hessian_matrix ? name : "hessian_pattern", n, n);
  stored.set_symmetric_pattern(pattern, n, false);
  problem.hessian_matrix ? stored.set_input(given.values, name)
                         : problem.hessian_values(x, stored.input());
  stored.take_input();
  Entries unequal = unequal_mirrors(context.executor, pattern, stored.input(), stored.rows());
  if (!unequal.empty()) return verdicts.add(name, {std::move(unequal), {}}, by_mirror);
  return check_values(name, gradient, stored.rows(), true, verdicts);
}

// `lower` and `product` are the Hessian where it is known to be right, and else empty.
void check_hessian_diagonal(ConstVector diagonal, EntrySearch& gradient, const CholmodRows* lower,
                            const VectorMap& product, Verdicts& verdicts) {
  Entries wrong;
  if (lower != nullptr) {
    std::vector<double> doubts(diagonal.size());
    for (Index i = 0; i < length(diagonal); ++i) {
      doubts[i] = relative_error(diagonal[i], stored_entry(*lower, i, i).value_or(0));
    }
    wrong = gradient.check_doubted(diagonal, doubts, product_with(*lower, true));
  } else {
    wrong = gradient.check_diagonal(diagonal, product);
  }
  verdicts.add("hessian_diagonal", {std::move(wrong), {}});
}

void check_jacobian_values(Context& context, const LeastSquaresProblem& problem, ConstVector x,
                           EntrySearch& residuals, Verdicts& verdicts) {
  const char* name = problem.jacobian_matrix ? "jacobian_matrix" : "jacobian_values";
  const SparseMatrix given = problem.jacobian_matrix ? problem.jacobian_matrix(x)
                                                     : SparseMatrix{problem.jacobian_pattern, {}};
  const PatternReader pattern(context.executor, given.pattern,
                              problem.jacobian_matrix ? name : "jacobian_pattern",
                              problem.residual_count, length(x));
  StoredMatrix stored(context.executor);
  stored.set_general_pattern(pattern, problem.residual_count, length(x));
  problem.jacobian_matrix ? stored.set_input(given.values, name)
                          : problem.jacobian_values(x, stored.input());
  stored.take_input();
  check_values(name, residuals, stored.rows(), false, verdicts);
}

void check_jacobian_products(const VectorMap& product, const VectorMap& transposed, Index n,
                             EntrySearch& residuals, Verdicts& verdicts) {
  const Findings forward = residuals.check_products(product);
  const bool forward_passed = verdicts.add("jacobian_product", forward);

  // J' can be wrong only where it differs from J, or where J is wrong.
  const auto mismatch = residuals.find_mismatch(product, transposed);
  Entries suspects = forward.wrong;
  const auto is_mismatch = [&](const DerivativeEntry& entry) {
    return entry.row == mismatch->row && entry.column == mismatch->column;
  };
  if (mismatch && std::none_of(suspects.begin(), suspects.end(), is_mismatch)) {
    suspects.push_back(*mismatch);
  }
  Entries wrong;
  std::vector<double> u(residuals.center().size());
  std::vector<double> row(n);
  for (const DerivativeEntry& suspect : suspects) {
    u[suspect.row] = 1;
    transposed(u, row);
    u[suspect.row] = 0;
    const auto found = residuals.check_entry(suspect.row, suspect.column, row[suspect.column]);
    if (found) wrong.push_back(*found);
  }
  if (mismatch && forward_passed && wrong.empty()) {
    verdicts.add("jacobian_transpose_product", {{*mismatch}, {}}, "jacobian_product gives");
  } else {
    verdicts.add("jacobian_transpose_product", {std::move(wrong), {}});
  }
}

}  // namespace

DerivativeReport check_derivatives(const Problem& problem, ConstVector x, const Options& options) {
  Context context(options);
  const Context::Scope scope(context);
  validate_callbacks(problem);
  if (!has_gradient(problem))
    refuse("the problem has no gradient callback, so there is nothing to check");
  check_arguments(problem.reduction, x);
  Box box(context);
  const std::vector<double> inside = point_inside(box, problem, x);
  x = inside;

  Verdicts verdicts;
  std::vector<double> unused(x.size());
  const auto value_of = [&](ConstVector point) {
    return problem.objective ? problem.objective(point)
                             : problem.objective_and_gradient(point, unused);
  };
  const auto combined = [&](ConstVector point, Vector result) {
    problem.objective_and_gradient(point, result);
  };
  const char* objective_name = problem.objective ? "objective" : "objective_and_gradient";
  const char* gradient_name = problem.gradient ? "gradient" : "objective_and_gradient";
  EntrySearch objective(
      context, box, [&](ConstVector point, Vector value) { value[0] = value_of(point); }, x, 1);
  if (!verdicts.require_finite(objective_name, objective.center())) return verdicts.finish();
  EntrySearch gradient(context, box,
                       problem.gradient ? VectorMap(problem.gradient) : VectorMap(combined), x,
                       length(x));
  if (!verdicts.require_finite(gradient_name, gradient.center())) return verdicts.finish();
  if (problem.prepare) problem.prepare(x);
  check_gradient(context, gradient_name, objective, gradient.center(), verdicts);
  if (problem.gradient && problem.objective_and_gradient) {
    combined(x, unused);
    check_gradient(context, "objective_and_gradient", objective, std::vector(unused), verdicts);
  }

  VectorMap product = at_point(problem.hessian_product, x);
  if (product && !check_hessian_product(gradient, product, verdicts)) product = {};
  StoredMatrix stored(context.executor);
  // Beside a remainder, the matrix's entries are not the Hessian's.
  const bool has_matrix = (problem.hessian_values || problem.hessian_matrix) &&
                          !problem.hessian_remainder &&
                          check_hessian_values(context, problem, x, gradient, stored, verdicts);
  if (problem.hessian_diagonal) {
    std::vector<double> diagonal(x.size());
    problem.hessian_diagonal(x, diagonal);
    check_hessian_diagonal(diagonal, gradient, has_matrix ? &stored.rows() : nullptr, product,
                           verdicts);
  }
  return verdicts.finish();
}

DerivativeReport check_derivatives(const LeastSquaresProblem& problem, ConstVector x,
                                   const Options& options) {
  Context context(options);
  const Context::Scope scope(context);
  const Index m = problem.residual_count;
  const Index n = length(x);
  if (!problem.residuals) refuse("the problem has no residuals callback");
  if (m < 0) refuse("residual_count is ", m, "; it must not be negative");
  const bool has_products = problem.jacobian_product && problem.jacobian_transpose_product;
  const bool has_values = problem.jacobian_values || problem.jacobian_matrix;
  if (!has_values && !has_products) {
    refuse("the problem needs jacobian_values, or both jacobian_product and ",
           "jacobian_transpose_product");
  }
  checked_product(m, sizeof(double));
  check_arguments(problem.reduction, x);
  Box box(context);
  const std::vector<double> inside = point_inside(box, problem, x);
  x = inside;

  Verdicts verdicts;
  EntrySearch residuals(context, box, problem.residuals, x, m);
  if (!verdicts.require_finite("residuals", residuals.center())) return verdicts.finish();
  if (problem.prepare) problem.prepare(x);
  if (has_values) check_jacobian_values(context, problem, x, residuals, verdicts);
  if (has_products) {
    check_jacobian_products(at_point(problem.jacobian_product, x),
                            at_point(problem.jacobian_transpose_product, x), n, residuals,
                            verdicts);
  }
  return verdicts.finish();
}

}  // namespace arcqk
