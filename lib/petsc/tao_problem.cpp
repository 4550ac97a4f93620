#include "tao_problem.hpp"

namespace arcqk::petsc {
namespace {

Domain domain_of(Tao tao, const Options& options) {
  check(TaoComputeVariableBounds(tao));
  return {tao->solution, tao->XL, tao->XU, options};
}

}  // namespace

TaoProblem::Routines::Routines(Tao tao) {
  const auto has = [tao](auto ask) {
    PetscBool answer = PETSC_FALSE;
    check(ask(tao, &answer));
    return answer == PETSC_TRUE;
  };
  objective = has(TaoIsObjectiveDefined);
  gradient = has(TaoIsGradientDefined) || has(TaoIsObjectiveAndGradientDefined);
#if PETSC_VERSION_GE(3, 25, 0)
  hessian = tao->hessian != nullptr && has([](Tao own, PetscBool* answer) {
              return TaoTermIsHessianDefined(own->objective_term.term, answer);
            });
#else
  hessian = tao->ops->computehessian != nullptr;
#endif
}

TaoProblem::TaoProblem(Tao tao, Inverses& inverses, const Options& options)
    : tao_(tao),
      inverses_(inverses),
      options_(options),
      routines_(tao),
      is_least_squares_(tao->ops->computeresidual != nullptr && !routines_.objective &&
                        !routines_.gradient),
      domain_(domain_of(tao, options)),
      place_(tao->solution, domain_.null_space),
      jacobian_place_(tao->solution, domain_.null_space) {
  if (tao->constrained == PETSC_TRUE || tao->eq_constrained == PETSC_TRUE ||
      tao->ineq_constrained == PETSC_TRUE)
    throw std::invalid_argument("arcqk takes no constraints but bounds");
  if (is_least_squares_ && tao->res_weights_n > 0)
    throw std::invalid_argument("arcqk takes residual weights as a vector, not as a matrix");
  check(VecDuplicate(is_least_squares_ ? tao->ls_res : tao->solution, values_.out()));
  check(VecDuplicate(values_, image_.out()));
  check(VecDuplicate(tao->solution, work_.out()));
}

void TaoProblem::evaluate(ConstVector x) {
  if (!place_.move_to(x)) return;
  has_strayed_ = false;
  if (is_least_squares_) {
    check(TaoComputeResidual(tao_, place_, tao_->ls_res));
    check(VecCopy(tao_->ls_res, values_));
    weigh(values_);
  } else if (routines_.gradient) {
    check(TaoComputeObjectiveAndGradient(tao_, place_, &objective_, values_));
  } else {
    check(TaoComputeObjective(tao_, place_, &objective_));
  }
}

void TaoProblem::write_gradient(ConstVector x, Vector gradient) {
  evaluate(x);
  copy(values_, gradient);
  if (hessian_) hessian_->remove_rounding(x, gradient);
  domain_.null_space.remove_from(gradient);
}

std::vector<double> TaoProblem::free_gradient(ConstVector x) {
  std::vector<double> gradient(x.size());
  if (routines_.gradient) write_gradient(x, gradient);
  return domain_.free_part(x, std::move(gradient));
}

void TaoProblem::weigh(Vec residuals) const {
  if (tao_->res_weights_v != nullptr)
    check(VecPointwiseMult(residuals, residuals, tao_->res_weights_v));
}

AnyProblem TaoProblem::describe(ConstVector x) {
  if (is_least_squares_) return fit(x);
  return smooth_problem(x);
}

Problem TaoProblem::smooth_problem(ConstVector x) {
  Problem problem = domain_.with(Problem());
  if (routines_.objective) {
    problem.objective = [this](ConstVector at) {
      double f = 0;
      has_strayed_ = true;
      domain_.null_space.write(at, work_);
      check(TaoComputeObjective(tao_, work_, &f));
      return domain_.share_of(f);
    };
  }
  if (!routines_.gradient) return problem;
  problem.objective_and_gradient = [this](ConstVector at, Vector gradient) {
    write_gradient(at, gradient);
    return domain_.share_of(objective_);
  };
  if (!wants_matrix(options_) || !routines_.hessian) return problem;
  if (!hessian_) {
    PC pc = nullptr;
    check(KSPGetPC(tao_->ksp, &pc));
    const auto routine = [this](Vec at) {
      check(TaoComputeHessian(tao_, at, tao_->hessian, tao_->hessian_pre));
      return std::pair(tao_->hessian, tao_->hessian_pre);
    };
    hessian_.emplace(routine, tao_->solution, domain_, pc, inverses_, options_);
  }
  evaluate(x);  // programs may count on this coming first
  hessian_->evaluate(x);
  hessian_->describe(problem, [this](ConstVector at) { hessian_->evaluate(at); });
  return problem;
}

void TaoProblem::evaluate_jacobian(ConstVector x) {
  if (jacobian_place_.move_to(x))
    check(TaoComputeResidualJacobian(tao_, jacobian_place_, tao_->ls_jac, tao_->ls_jac_pre));
}

LeastSquaresProblem TaoProblem::fit(ConstVector x) {
  LeastSquaresProblem problem = domain_.with(LeastSquaresProblem());
  problem.residual_count = static_cast<Index>(local_size(tao_->ls_res));
  problem.residuals = [this](ConstVector at, Vector residuals) {
    evaluate(at);
    copy(values_, residuals);
  };
  if (!wants_matrix(options_) || tao_->ops->computeresidualjacobian == nullptr) return problem;
  evaluate(x);  // programs may count on this coming first
  evaluate_jacobian(x);
  if (has_entries(tao_->ls_jac) && tao_->res_weights_v == nullptr &&
      options_.hessian != Hessian::products) {
    problem.jacobian_matrix = [this](ConstVector at) {
      evaluate_jacobian(at);
      return jacobian_rows_.read(tao_->ls_jac);
    };
    if (domain_.is_serial()) return problem;
  }
  problem.prepare = [this](ConstVector at) { evaluate_jacobian(at); };
  problem.jacobian_product = [this](ConstVector /*x*/, ConstVector v, Vector product) {
    copy(v, work_);
    check(MatMult(tao_->ls_jac, work_, image_));
    weigh(image_);
    copy(image_, product);
  };
  problem.jacobian_transpose_product = [this](ConstVector /*x*/, ConstVector u, Vector product) {
    copy(u, image_);
    weigh(image_);
    check(MatMultTranspose(tao_->ls_jac, image_, work_));
    copy(work_, product);
  };
  return problem;
}

// A routine may write to the solution vector, so x is copied there last.
void TaoProblem::publish(ConstVector x) {
  if (routines_.gradient) {
    evaluate(x);
    copy(domain_.free_part(x, numbers_of(values_)), tao_->gradient);
  }
  domain_.null_space.write(x, tao_->solution);
}

// A shell's products may be differences of gradients.
void TaoProblem::revisit(ConstVector x) {
  if (has_strayed_ || (hessian_ && hessian_->inspection().is_shell)) place_.forget();
  evaluate(x);
}

bool TaoProblem::has_changed(ConstVector x) {
  const std::vector<double> now = solution();
  const bool has_moved = holds_on_any(tao_, !domain_.null_space.is_written(x, tao_->solution));
  if (has_moved) domain_.null_space.start_from(tao_->solution);
  evaluate(x);
  const std::pair before(objective_, numbers_of(values_));
  place_.forget();
  evaluate(has_moved ? now : x);
  if (!has_moved && !holds_on_any(tao_, before != std::pair(objective_, numbers_of(values_))))
    return false;
  jacobian_place_.forget();
  if (hessian_) hessian_->forget();
  return true;
}

void TaoProblem::finish(ConstVector x) {
  if (is_least_squares_) {
    evaluate(x);
    if (tao_->ops->computeresidualjacobian != nullptr) {
      evaluate_jacobian(x);
      check(VecCopy(values_, image_));
      weigh(image_);
      check(MatMultTranspose(tao_->ls_jac, image_, tao_->gradient));
    }
  }
  domain_.null_space.write(x, tao_->solution);
}

}  // namespace arcqk::petsc
