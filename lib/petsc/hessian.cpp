#include "hessian.hpp"

#include <cmath>

namespace arcqk::petsc {
namespace {

// Below this the diagonal does as well as PETSc's multigrid.
constexpr PetscInt least_for_multigrid = 20'000;

}  // namespace

MatHessian::MatHessian(Routine routine, Vec like, PC pc, const Options& options)
    : routine_(std::move(routine)), pc_(pc), options_(options), place_(like) {
  check(VecDuplicate(like, in_.out()));
  check(VecDuplicate(like, out_.out()));
}

bool MatHessian::evaluate(ConstVector x) {
  if (!place_.move_to(x)) return false;
  std::tie(matrix_, from_) = routine_(place_);
  if (from_ == nullptr) from_ = matrix_;
  if (inspection_.has_dirichlet_columns) inspect();  // other rows may stand alone by now
  return true;
}

const Inspection& MatHessian::inspect() {
  return inspection_ =
             Inspection(has_entries(matrix_) || !has_entries(from_) ? matrix_ : from_, in_);
}

void MatHessian::multiply_as_given(ConstVector v, Vector product) {
  copy(v, in_);
  check(MatMult(matrix_, in_, out_));
  copy(out_, product);
}

void MatHessian::multiply(ConstVector v, Vector product) {
  if (inspection_.has_dirichlet_columns) {
    work_.resize(v.size());
    for (std::size_t i = 0; i < v.size(); ++i) work_[i] = is_left_out(i) ? 0 : v[i];
    multiply_as_given(work_, product);
    for (std::size_t i = 0; i < v.size(); ++i)
      product[i] = is_left_out(i) ? inspection_.diagonal[i] * v[i] : product[i];
  } else {
    multiply_as_given(v, product);
  }
  for (std::size_t i = 0; i < signs.size(); ++i) product[i] *= signs[i];
}

SparseMatrix MatHessian::entries() {
  const SparseMatrix given = entries_of(matrix_, converted_);
  if (!inspection_.has_dirichlet_columns && signs.empty()) return given;
  const auto offsets = given.pattern.outer().as<PetscInt>();
  const auto columns = given.pattern.inner().as<PetscInt>();
  work_.resize(given.values.size());
  for (PetscInt row = 0; row < given.pattern.rows(); ++row) {
    const double sign = signs.empty() ? 1 : signs[row];
    for (PetscInt k = offsets[row]; k < offsets[row + 1]; ++k)
      work_[k] = is_left_out(columns[k]) && columns[k] != row ? 0 : sign * given.values[k];
  }
  return {given.pattern, work_};
}

// The program's choice; or where arcqk's own multigrid cannot serve a large matrix, PETSc's.
bool MatHessian::wants_pc(bool can_store) {
  if (options_.preconditioner != Preconditioner::automatic &&
      options_.preconditioner != Preconditioner::user)
    return false;
  PCType type = nullptr;
  check(PCGetType(pc_, &type));
  if (type != nullptr) return std::string_view(type) != PCNONE;
  PetscInt n = 0;
  check(VecGetSize(in_, &n));
  if (can_store || !has_entries(from_) || n < least_for_multigrid) return false;
  choose_multigrid(pc_, from_);
  check(PCSetFromOptions(pc_));
  return true;
}

void MatHessian::describe(Problem& problem, const std::function<void(ConstVector x)>& reach) {
  const bool can_store = !problem.reduction && has_entries(matrix_) && inspection_.is_symmetric;
  const bool uses_pc = wants_pc(can_store);
  if (can_store && !uses_pc && options_.hessian != Hessian::products) {
    problem.hessian_matrix = [this, reach](ConstVector x) { return reach(x), entries(); };
    problem.near_null_vectors = near_null_ = near_null_vectors(matrix_);
    return;
  }
  problem.prepare = reach;
  problem.hessian_product = [this](ConstVector /*x*/, ConstVector v, Vector product) {
    multiply(v, product);
  };
  if (has_entries(from_)) {
    problem.hessian_diagonal = [this](ConstVector /*x*/, Vector diagonal) {
      check(MatGetDiagonal(from_, out_));
      copy(out_, diagonal);
      for (std::size_t i = 0; i < signs.size(); ++i) diagonal[i] *= signs[i];
    };
  }
  if (!uses_pc) return;
  if (!lagged_) lagged_.emplace(pc_);
  problem.prepare_preconditioner = [this](ConstVector /*x*/, ConstVector stiffness) {
    work_.resize(stiffness.size());
    for (std::size_t i = 0; i < work_.size(); ++i)
      work_[i] = is_left_out(i) ? HUGE_VAL : stiffness[i];
    lagged_->update(matrix_, from_, signs, work_);
  };
  problem.preconditioner = [this](ConstVector /*x*/, ConstVector r, Vector z) {
    copy(r, in_);
    lagged_->apply(in_, out_);
    copy(out_, z);
  };
}

}  // namespace arcqk::petsc
