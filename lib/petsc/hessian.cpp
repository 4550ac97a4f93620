#include "hessian.hpp"

#include <cmath>
#include <limits>

namespace arcqk::petsc {

MatHessian::MatHessian(Routine routine, Vec like, Domain& domain, PC pc, Inverses& inverses,
                       const Options& options)
    : routine_(std::move(routine)),
      domain_(domain),
      pc_(pc),
      inverses_(inverses),
      options_(options),
      place_(like, domain.null_space) {
  check(VecDuplicate(like, in_.out()));
  check(VecDuplicate(like, out_.out()));
}

bool MatHessian::evaluate(ConstVector x) {
  if (!place_.move_to(x)) return false;
  const bool is_first = matrix_ == nullptr;
  std::tie(matrix_, from_) = routine_(place_);
  if (from_ == nullptr) from_ = matrix_;
  if (is_first || inspection_.has_dirichlet_columns)
    inspect();  // other rows may stand alone by now
  measure_rows();
  if (is_first && !domain_.has_bounds())
    domain_.null_space.adopt(matrix_, from_, row_sizes_, place_);
  return true;
}

Mat MatHessian::inspected() const {
  return has_entries(matrix_) || !has_entries(from_) ? matrix_ : from_;
}

const Inspection& MatHessian::inspect() {
  inspection_ = Inspection(inspected(), in_);
  if (inspection_.is_shell) measure_rows();
  return inspection_;
}

std::vector<double> MatHessian::row_sums(const std::vector<char>& is_skipped) {
  work_.resize(is_skipped.size());
  std::ranges::transform(is_skipped, work_.begin(), std::logical_not());
  copy(work_, in_);
  check(MatMult(inspected(), in_, out_));
  return numbers_of(out_);
}

// The mean stands in where an entry is 0, or is a shell's and only right on average.
void MatHessian::measure_rows() {
  const bool is_shell = !has_entries(inspected());
  if (!is_shell) check(MatGetDiagonal(inspected(), out_));
  row_sizes_ = is_shell ? inspection_.diagonal : numbers_of(out_);
  const auto is_rough = [&](std::size_t i) { return is_shell && inspection_.is_dominant[i] == 0; };
  double total = 0;
  double count = 0;
  for (std::size_t i = 0; i < row_sizes_.size(); ++i) {
    row_sizes_[i] = std::abs(row_sizes_[i]);
    if (!is_shell || is_rough(i)) total += row_sizes_[i], ++count;
  }
  const double mean = sum_over(matrix_, total) / sum_over(matrix_, count);
  mean_row_size_ = mean > 0 ? mean : 1;
  for (std::size_t i = 0; i < row_sizes_.size(); ++i) {
    if (is_rough(i) || !(row_sizes_[i] > 0)) row_sizes_[i] = mean_row_size_;
  }
}

void MatHessian::remove_rounding(ConstVector x, Vector residual) const {
  for (std::size_t i = 0; i < inspection_.is_dominant.size(); ++i) {
    const double last_bit = std::numeric_limits<double>::epsilon() * std::abs(x[i]);
    if (inspection_.is_dominant[i] != 0 && std::abs(residual[i]) <= last_bit * row_sizes_[i])
      residual[i] = 0;
  }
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
  RowEdits edits{signs, {}};
  if (inspection_.has_dirichlet_columns) edits.is_left_out = inspection_.is_dirichlet;
  return rows_.read(matrix_, edits);
}

// The PC never sees the null space. That part of r is only scaled, which keeps the whole positive
// definite for the test of curvature, whose vectors are random.
void MatHessian::precondition(Inverse& inverse, ConstVector r, Vector z) {
  const NullSpace& null_space = domain_.null_space;
  copy(r, in_);
  null_space.remove_from(Vec(in_));
  const std::vector<double> kept = null_space.exists() ? numbers_of(in_) : std::vector<double>();
  inverse.solve(in_, out_);
  null_space.remove_from(Vec(out_));
  if (null_space.exists()) {
    std::ranges::transform(r, kept, z.begin(), std::minus());
    copy(z, in_);
    check(VecAXPY(out_, 1 / mean_row_size_, in_));
  }
  copy(out_, z);
}

bool MatHessian::has_chosen_pc() const {
  PCType type = nullptr;
  check(PCGetType(pc_, &type));
  return type != nullptr && std::string_view(type) != PCNONE &&
         (options_.preconditioner == Preconditioner::automatic ||
          options_.preconditioner == Preconditioner::user);
}

ExternalPreconditioner MatHessian::offer(Inverse& inverse) {
  const auto build = [this, &inverse](ConstVector stiffness) {
    work_.resize(stiffness.size());
    for (std::size_t i = 0; i < work_.size(); ++i)
      work_[i] = is_left_out(i) ? HUGE_VAL : stiffness[i];
    const bool has_dirichlet_rows =
        holds_on_any(matrix_, std::ranges::count(inspection_.is_dirichlet, 1) > 0);
    return inverse.build(matrix_, from_, {signs, work_, has_dirichlet_rows});
  };
  return {[this, &inverse] { return inverse.costs(from_); }, build,
          [&inverse] { return inverse.is_built(); },
          [this, &inverse](ConstVector r, Vector z) { precondition(inverse, r, z); }};
}

// A program may set PCNONE for the sake of TAO's own methods, but the flag is addressed to arcqk.
ExternalHessian MatHessian::external() {
  ExternalHessian hessian;
  if (has_entries(matrix_)) hessian.entries = static_cast<Index>(count_entries(matrix_, MAT_LOCAL));
  if (has_chosen_pc()) {
    inverses_.user.use(pc_);
    hessian.user = offer(inverses_.user);
  } else if (has_entries(from_) && !is_named_in_options(pc_)) {
    inverses_.multigrid.use_multigrid_like(pc_, from_);
    hessian.multigrid = offer(inverses_.multigrid);
    if (inspection_.is_symmetric && FactorInverse::is_available())
      hessian.cholesky = offer(inverses_.cholesky);
  }
  return hessian;
}

// Several ranks offer both forms, since only the solve finds out whether they can pool their cores.
void MatHessian::describe(Problem& problem, const std::function<void(ConstVector x)>& reach) {
  if (has_entries(matrix_) && inspection_.is_symmetric && !has_chosen_pc() &&
      options_.hessian != Hessian::products) {
    problem.hessian_matrix = [this, reach](ConstVector x) { return reach(x), entries(); };
    problem.near_null_vectors = near_null_ = near_null_vectors(matrix_);
    if (!problem.reduction) return;
  }
  problem.external_hessian = external();
  problem.prepare = reach;
  problem.hessian_product = [this](ConstVector /*x*/, ConstVector v, Vector product) {
    multiply(v, product);
  };
  if (!has_entries(from_)) return;
  problem.hessian_diagonal = [this](ConstVector /*x*/, Vector diagonal) {
    check(MatGetDiagonal(from_, out_));
    copy(out_, diagonal);
    for (std::size_t i = 0; i < signs.size(); ++i) diagonal[i] *= signs[i];
  };
}

}  // namespace arcqk::petsc
