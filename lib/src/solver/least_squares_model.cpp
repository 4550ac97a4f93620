#include "solver/least_squares_model.hpp"

#include <cmath>

#include "base/text.hpp"
#include "krylov/recurrence.hpp"
#include "solver/option_names.hpp"

namespace arcqk {
namespace {

void check_options(const Options& options) {
  if (options.method == Method::arcq) {
    refuse("method=arcq would have to form J'J; for least squares use arcqk or steihaug");
  }
  if (options.second_order) {
    refuse("second-order is not for least squares, where J'J shows no negative curvature");
  }
  if (options.krylov != Krylov::automatic && !is_for_least_squares(options.krylov)) {
    refuse("krylov=", name_of(options.krylov), " is not for least squares; use lsqr, lsmr or cgls");
  }
}

void check_problem(const LeastSquaresProblem& problem, Index n) {
  if (!problem.residuals) refuse("the problem has no residuals callback");
  if (problem.residual_count < 0) refuse("residual_count is ", problem.residual_count);
  if (problem.residual_count == 0 && n > 0 && !problem.reduction) {
    refuse("residual_count is 0; set it to the number of residuals");
  }
  if (!problem.jacobian_values && problem.jacobian_pattern.value_count() > 0) {
    refuse("the problem has a jacobian_pattern but no jacobian_values callback");
  }
  Index total = 0;
  for (const Index size : problem.block_sizes) {
    if (size < 1) refuse("block_sizes holds ", size, "; a block has at least 1 unknown");
    if (size > n - total) refuse("block_sizes add up to more than the ", n, " unknowns");
    total += size;
  }
  if (total > 0 && total < n)
    refuse("block_sizes add up to ", total, ", but x has ", n, " entries");
}

Hessian choose_source(const LeastSquaresProblem& problem, Hessian wanted) {
  const bool has_products = problem.jacobian_product && problem.jacobian_transpose_product;
  if (wanted == Hessian::automatic) {
    if (!problem.jacobian_values && !has_products) {
      refuse("the problem needs jacobian_values, or both jacobian_product and ",
             "jacobian_transpose_product");
    }
    const bool values = problem.jacobian_values && !(problem.reduction && has_products);
    wanted = values ? Hessian::sparse : Hessian::products;
  }
  if (wanted != Hessian::sparse && wanted != Hessian::products) {
    refuse("hessian=", name_of(wanted), " is not for least squares; use sparse or products");
  }
  if (wanted == Hessian::sparse && problem.reduction) {
    refuse("jacobian_values (hessian=sparse) cannot work across ranks; supply both products");
  }
  if (wanted == Hessian::sparse && !problem.jacobian_values) {
    refuse("hessian=sparse, but the problem has no jacobian_values callback");
  }
  if (wanted == Hessian::products && !has_products) {
    refuse("hessian=products needs both jacobian_product and jacobian_transpose_product");
  }
  return wanted;
}

Preconditioner choose_preconditioner(const LeastSquaresProblem& problem, const Options& options,
                                     Hessian source) {
  const Preconditioner wanted = options.preconditioner;
  const bool has_blocks = !problem.block_sizes.empty();
  if (wanted == Preconditioner::automatic) {
    if (options.rules != Rules::tuned) return Preconditioner::none;
    if (problem.preconditioner) return Preconditioner::user;
    return has_blocks && source == Hessian::sparse ? Preconditioner::block_diagonal
                                                   : Preconditioner::diagonal;
  }
  const auto reject = [&](const char* reason) {
    refuse("preconditioner=", name_of(wanted), reason);
  };
  if (wanted == Preconditioner::banded || wanted == Preconditioner::cholesky) {
    reject(" is not for least squares; use diagonal, block-diagonal or user");
  }
  if (wanted == Preconditioner::user && !problem.preconditioner) {
    reject(", but the problem has no preconditioner callback");
  }
  if (wanted == Preconditioner::block_diagonal) {
    if (problem.reduction) reject(" cannot work across ranks");
    if (source != Hessian::sparse) reject(" needs the Jacobian's values (hessian=sparse)");
    if (!has_blocks) reject(", but the problem has no block_sizes");
  }
  return wanted;
}

}  // namespace

LeastSquaresModel::LeastSquaresModel(Context& context, const Options& options)
    : context_(context),
      options_(options),
      jacobian_(context),
      hessian_(context, jacobian_),
      scaling_(context),
      blocks_(context),
      user_metric_(context, jacobian_),
      process_(make_normal_process(context, options.krylov)) {}

void LeastSquaresModel::bind(const LeastSquaresProblem& problem, Index n) {
  problem_ = &problem;
  check_options(options_);
  check_problem(problem, n);
  source_ = choose_source(problem, options_.hessian);
  preconditioner_ = choose_preconditioner(problem, options_, source_);
  negligible_objective_ = 0;
  objective_at_gain_ = HUGE_VAL;
  products_at_gain_ = 0;

  residuals_.resize(problem.residual_count);
  trial_residuals_.resize(problem.residual_count);
  hessian_.reserve(problem.residual_count);
  jacobian_.bind(problem, source_ == Hessian::sparse, n);
  if (preconditioner_ == Preconditioner::diagonal) scaling_.begin(n);
  if (preconditioner_ == Preconditioner::block_diagonal) {
    blocks_.begin(*jacobian_.matrix(), problem.block_sizes);
  }
}

double LeastSquaresModel::objective(ConstVector x) {
  problem_->residuals(x, trial_residuals_);
  return context_.team.sum(dot(context_, trial_residuals_, trial_residuals_)) / 2;
}

void LeastSquaresModel::gradient(ConstVector x, Vector gradient) {
  jacobian_.multiply_transposed_at(x, trial_residuals_, gradient);
}

void LeastSquaresModel::move_to(const Point& point) {
  // Residuals that have lost all the digits that they began with are as good as 0.
  if (std::isinf(objective_at_gain_))
    negligible_objective_ = 1e-32 * std::min(point.objective, 1.0);
  if (point.objective < (1 - 1e-6) * objective_at_gain_) {
    objective_at_gain_ = point.objective;
    products_at_gain_ = context_.watch.counts.hessian_products;
  }
  std::swap(residuals_, trial_residuals_);
  jacobian_.settle_at(point.x);
  process_->set({&jacobian_, update_metric(point.x), residuals_, point.gradient, -1});
}

Metric* LeastSquaresModel::update_metric(ConstVector x) {
  switch (preconditioner_) {
    case Preconditioner::diagonal:
      scaling_.update(jacobian_);
      return &scaling_;
    case Preconditioner::block_diagonal:
      blocks_.update(*jacobian_.matrix());
      return &blocks_;
    case Preconditioner::user:
      user_metric_.set(problem_->preconditioner, x);
      return &user_metric_;
    default:
      return nullptr;
  }
}

Krylov LeastSquaresModel::krylov() const {
  return options_.krylov == Krylov::automatic ? Krylov::lsqr : options_.krylov;
}

// With few unknowns an exact step costs few products, and a loose one misses the directions that
// the data barely determine, which is where a fit has furthest to go.
double LeastSquaresModel::loosest_inner_residual() const {
  return context_.team.unknowns() <= 32 ? 1e-8 : 1;
}

// A small fit gains its last digits after f has stopped falling, within a few hundred products.
bool LeastSquaresModel::is_worth_polishing(const Point& point) const {
  return point.objective > negligible_objective_ &&
         context_.watch.counts.hessian_products - products_at_gain_ < 1000;
}

void LeastSquaresModel::describe(Summary& summary) const {
  summary.hessian = name_of(source_);
  summary.preconditioner = name_of(preconditioner_);
}

}  // namespace arcqk
