#include "tao_problem.hpp"

#include <arcqk/mpi.hpp>

#include <cmath>

namespace arcqk::petsc {
namespace {

// arcqk tells the other ranks of a failure in one last sum. After an error of PETSc's they may be
// waiting in the program's own routine instead, so that error goes straight back to the program.
Reduction reduction_over(MPI_Comm communicator, const Options& options) {
  return [sum = mpi_reduction(communicator, options),
          outer = std::current_exception()](Vector values) {
    try {
      if (std::current_exception() != outer) throw;
    } catch (const Failure&) {
      return;
    } catch (...) {  // any other leaves the ranks in step
    }
    sum(values);
  };
}

}  // namespace

TaoProblem::TaoProblem(Tao tao, const Options& options)
    : tao_(tao),
      options_(options),
      is_least_squares_(tao->ops->computeresidual != nullptr &&
                        tao->ops->computeobjective == nullptr &&
                        tao->ops->computeobjectiveandgradient == nullptr) {
  if (tao->constrained == PETSC_TRUE || tao->eq_constrained == PETSC_TRUE ||
      tao->ineq_constrained == PETSC_TRUE)
    throw std::invalid_argument("arcqk takes no constraints but bounds");
  if (is_least_squares_ && tao->res_weights_n > 0)
    throw std::invalid_argument("arcqk takes residual weights as a vector, not as a matrix");
  MPI_Comm communicator = PetscObjectComm(object(tao));
  int size = 0;
  int rank = 0;
  MPI_Comm_size(communicator, &size);
  MPI_Comm_rank(communicator, &rank);
  is_serial_ = size == 1;
  holds_objective_ = rank == 0;
  if (!is_serial_) reduction_ = reduction_over(communicator, options);
  for (OwnedVec* vector : {&point_, &gradient_, &other_point_, &matrix_point_, &in_, &out_})
    check(VecDuplicate(tao->solution, vector->out()));
  if (is_least_squares_) check(VecDuplicate(tao->ls_res, image_.out()));
  read_bounds();
}

void TaoProblem::read_bounds() {
  check(TaoComputeVariableBounds(tao_));
  for (const auto& [given, own] : {std::pair(tao_->XL, &lower_), std::pair(tao_->XU, &upper_)}) {
    if (given == nullptr) continue;
    own->resize(local_size(given));
    copy(given, *own);
    for (double& bound : *own) {
      if (std::abs(bound) >= PETSC_INFINITY) bound = std::copysign(HUGE_VAL, bound);
    }
  }
}

std::vector<double> TaoProblem::start() const {
  std::vector<double> x(local_size(tao_->solution));
  copy(tao_->solution, x);
  for (std::size_t i = 0; i < std::min(lower_.size(), x.size()); ++i)
    x[i] = std::max(x[i], lower_[i]);
  for (std::size_t i = 0; i < std::min(upper_.size(), x.size()); ++i)
    x[i] = std::min(x[i], upper_[i]);
  return x;
}

double TaoProblem::evaluate(ConstVector x, Vector gradient) {
  if (!std::exchange(has_gradient_ahead_, false)) {
    copy(x, point_);
    check(TaoComputeObjectiveAndGradient(tao_, point_, &objective_, gradient_));
  }
  copy(gradient_, gradient);
  return holds_objective_ ? objective_ : 0;
}

void TaoProblem::weigh(Vec residuals) const {
  if (tao_->res_weights_v != nullptr)
    check(VecPointwiseMult(residuals, residuals, tao_->res_weights_v));
}

void TaoProblem::evaluate_residuals(ConstVector x) {
  copy(x, point_);
  check(TaoComputeResidual(tao_, point_, tao_->ls_res));
}

// The first was evaluated ahead, to learn the matrix's kind and pattern.
void TaoProblem::evaluate_matrix(ConstVector x) {
  copy(x, other_point_);
  PetscBool is_there = PETSC_FALSE;
  if (std::exchange(has_matrix_ahead_, false))
    check(VecEqual(other_point_, matrix_point_, &is_there));
  if (is_there == PETSC_TRUE) return;
  check(VecCopy(other_point_, matrix_point_));
  check(is_least_squares_
            ? TaoComputeResidualJacobian(tao_, matrix_point_, tao_->ls_jac, tao_->ls_jac_pre)
            : TaoComputeHessian(tao_, matrix_point_, tao_->hessian, tao_->hessian_pre));
}

// The program's choice; or where arcqk's own multigrid cannot serve a large matrix, PETSc's.
bool TaoProblem::wants_pc(bool can_store) {
  PC pc = nullptr;
  PCType type = nullptr;
  check(KSPGetPC(tao_->ksp, &pc));
  check(PCGetType(pc, &type));
  const bool is_open = options_.preconditioner == Preconditioner::automatic;
  if (!may_use_pc_ || !(is_open || options_.preconditioner == Preconditioner::user)) return false;
  PetscInt n = 0;
  check(VecGetSize(tao_->solution, &n));
  Mat from = tao_->hessian_pre != nullptr ? tao_->hessian_pre : tao_->hessian;
  if (type == nullptr) {
    if (can_store || !has_entries(from) || n < 20'000) return false;
    choose_multigrid(pc, from);
    check(PCSetFromOptions(pc));
  } else if (std::string_view(type) == PCNONE) {
    return false;
  }
  pc_.emplace(pc);
  return true;
}

void TaoProblem::add_hessian(Problem& problem, ConstVector x) {
  evaluate(x, {});  // programs may count on this coming first
  has_gradient_ahead_ = true;
  has_matrix_ahead_ = false;
  evaluate_matrix(x);
  has_matrix_ahead_ = true;
  const bool can_store = is_serial_ && has_entries(tao_->hessian) && is_symmetric(tao_->hessian);
  const bool uses_pc = wants_pc(can_store);
  if (can_store && !uses_pc && options_.hessian != Hessian::products) {
    problem.hessian_pattern = entries_.take_pattern(tao_->hessian);
    problem.hessian_values = [this](ConstVector at, Vector values) {
      evaluate_matrix(at);
      entries_.copy_values(tao_->hessian, values);
    };
    problem.near_null_vectors = near_null_ = near_null_vectors(tao_->hessian);
    return;
  }
  Mat from = tao_->hessian_pre != nullptr ? tao_->hessian_pre : tao_->hessian;
  problem.prepare = [this](ConstVector at) { evaluate_matrix(at); };
  problem.hessian_product = [this](ConstVector /*x*/, ConstVector v, Vector product) {
    copy(v, in_);
    check(MatMult(tao_->hessian, in_, out_));
    copy(out_, product);
  };
  if (has_entries(from)) {
    problem.hessian_diagonal = [this, from](ConstVector /*x*/, Vector diagonal) {
      check(MatGetDiagonal(from, out_));
      copy(out_, diagonal);
    };
  }
  if (!uses_pc) return;
  problem.prepare_preconditioner = [this, from](ConstVector /*x*/, ConstVector stiffness) {
    pc_->update(tao_->hessian, from, stiffness);
  };
  problem.preconditioner = [this](ConstVector /*x*/, ConstVector r, Vector z) {
    copy(r, in_);
    if (!pc_->apply(in_, out_)) throw Restart{.without_pc = true};
    copy(out_, z);
  };
}

void TaoProblem::add_jacobian(LeastSquaresProblem& problem, ConstVector x) {
  evaluate_residuals(x);  // programs may count on this coming first
  has_matrix_ahead_ = false;
  evaluate_matrix(x);
  has_matrix_ahead_ = true;
  if (is_serial_ && has_entries(tao_->ls_jac) && tao_->res_weights_v == nullptr &&
      options_.hessian != Hessian::products) {
    problem.jacobian_pattern = entries_.take_pattern(tao_->ls_jac);
    problem.jacobian_values = [this](ConstVector at, Vector values) {
      evaluate_matrix(at);
      entries_.copy_values(tao_->ls_jac, values);
    };
    return;
  }
  problem.prepare = [this](ConstVector at) { evaluate_matrix(at); };
  problem.jacobian_product = [this](ConstVector /*x*/, ConstVector v, Vector product) {
    copy(v, in_);
    check(MatMult(tao_->ls_jac, in_, image_));
    weigh(image_);
    copy(image_, product);
  };
  problem.jacobian_transpose_product = [this](ConstVector /*x*/, ConstVector u, Vector product) {
    copy(u, image_);
    weigh(image_);
    check(MatMultTranspose(tao_->ls_jac, image_, out_));
    copy(out_, product);
  };
}

std::variant<Problem, LeastSquaresProblem> TaoProblem::describe(ConstVector x) {
  const auto with_box = [&](auto problem) {
    problem.lower_bounds = lower_;
    problem.upper_bounds = upper_;
    problem.reduction = reduction_;
    return problem;
  };
  const bool wants_matrix = options_.hessian == Hessian::automatic ||
                            options_.hessian == Hessian::sparse ||
                            options_.hessian == Hessian::products;
  if (is_least_squares_) {
    LeastSquaresProblem problem;
    problem.residual_count = static_cast<Index>(local_size(tao_->ls_res));
    problem.residuals = [this](ConstVector at, Vector residuals) {
      evaluate_residuals(at);
      check(VecCopy(tao_->ls_res, image_));
      weigh(image_);
      copy(image_, residuals);
    };
    if (wants_matrix && tao_->ops->computeresidualjacobian != nullptr) add_jacobian(problem, x);
    return with_box(problem);
  }
  Problem problem;
  if (tao_->ops->computeobjective != nullptr) {
    problem.objective = [this](ConstVector at) {
      double f = 0;
      copy(at, other_point_);
      check(TaoComputeObjective(tao_, other_point_, &f));
      return holds_objective_ ? f : 0;
    };
  }
  if (tao_->ops->computegradient != nullptr || tao_->ops->computeobjectiveandgradient != nullptr)
    problem.objective_and_gradient = [this](ConstVector at, Vector gradient) {
      return evaluate(at, gradient);
    };
  if (wants_matrix && tao_->ops->computehessian != nullptr && problem.objective_and_gradient)
    add_hessian(problem, x);
  return with_box(problem);
}

void TaoProblem::publish(ConstVector x) {
  copy(x, tao_->solution);
  if (is_least_squares_ ||
      (tao_->ops->computegradient == nullptr && tao_->ops->computeobjectiveandgradient == nullptr))
    return;
  PetscBool is_there = PETSC_FALSE;
  check(VecEqual(tao_->solution, point_, &is_there));
  if (is_there == PETSC_FALSE) evaluate(x, {});
  std::vector<double> gradient(x.size());
  copy(gradient_, gradient);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::vector<double>& side = gradient[i] > 0 ? lower_ : upper_;
    if (!side.empty() && x[i] == side[i]) gradient[i] = 0;
  }
  copy(gradient, tao_->gradient);
}

void TaoProblem::finish() {
  if (!is_least_squares_) return;
  check(TaoComputeResidual(tao_, tao_->solution, tao_->ls_res));
  if (tao_->ops->computeresidualjacobian == nullptr) return;
  check(TaoComputeResidualJacobian(tao_, tao_->solution, tao_->ls_jac, tao_->ls_jac_pre));
  check(VecCopy(tao_->ls_res, image_));
  for (int side = 0; side < 2; ++side) weigh(image_);
  check(MatMultTranspose(tao_->ls_jac, image_, tao_->gradient));
}

}  // namespace arcqk::petsc
