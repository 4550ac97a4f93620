#include "matrix.hpp"

#include <array>
#include <cmath>

namespace arcqk::petsc {
namespace {

template <class Use>
void with_pattern(Mat matrix, const Use& use) {
  PetscInt rows = 0;
  const PetscInt* offsets = nullptr;
  const PetscInt* columns = nullptr;
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &offsets, &columns, &done));
  use(std::span(offsets, rows + 1), std::span(columns, offsets[rows]));
  check(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &offsets, &columns, &done));
}

}  // namespace

bool has_entries(Mat matrix) {
  PetscBool found = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(object(matrix), &found, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ,
                                      MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE,
                                      MATMPIDENSE, ""));
  return found == PETSC_TRUE;
}

bool is_symmetric(Mat matrix) {
  std::array<OwnedVec, 3> v;
  check(MatCreateVecs(matrix, v[0].out(), v[1].out()));
  check(VecDuplicate(v[0], v[2].out()));
  PetscInt n = 0;
  check(VecGetLocalSize(v[0], &n));
  std::vector<double> gaps(n);
  std::vector<double> diagonal(n);
  for (PetscInt i = 0; i < n; ++i) gaps[i] = 2 + std::sin(i);
  copy(gaps, v[0]);
  check(MatMult(matrix, v[0], v[1]));
  check(MatMultTranspose(matrix, v[0], v[2]));
  check(VecAXPY(v[1], -1, v[2]));
  copy(v[1], gaps);
  check(MatGetDiagonal(matrix, v[2]));
  copy(v[2], diagonal);
  return std::ranges::equal(gaps, diagonal, [](double gap, double size) {
    return size == 0 || std::abs(gap) <= 1e-4 * std::abs(size);
  });
}

Mat Entries::as_compressed_rows(Mat matrix) {
  PetscBool is_already = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(matrix), MATSEQAIJ, &is_already));
  if (is_already == PETSC_TRUE) return matrix;
  check(MatConvert(matrix, MATSEQAIJ, MAT_INITIAL_MATRIX, converted_.out()));
  return converted_;
}

SparsePattern Entries::take_pattern(Mat matrix) {
  with_pattern(as_compressed_rows(matrix), [&](auto offsets, auto columns) {
    offsets_.assign(offsets.begin(), offsets.end());
    columns_.assign(columns.begin(), columns.end());
  });
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  return SparsePattern::compressed_rows(rows, columns, offsets_, columns_);
}

void Entries::copy_values(Mat matrix, Vector values) {
  Mat rows = as_compressed_rows(matrix);
  bool is_same = false;
  with_pattern(rows, [&](auto offsets, auto columns) {
    is_same = std::ranges::equal(offsets, offsets_) && std::ranges::equal(columns, columns_);
  });
  if (!is_same) throw Restart{};
  const double* given = nullptr;
  check(MatSeqAIJGetArrayRead(rows, &given));
  std::copy_n(given, values.size(), values.begin());
  check(MatSeqAIJRestoreArrayRead(rows, &given));
}

std::vector<double> near_null_vectors(Mat matrix) {
  MatNullSpace space = nullptr;
  check(MatGetNearNullSpace(matrix, &space));
  if (space == nullptr) return {};
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  PetscInt n = 0;
  const Vec* vectors = nullptr;
  check(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  check(MatGetSize(matrix, &n, nullptr));
  std::vector<double> all(has_constant == PETSC_TRUE ? n : 0, 1.0);
  for (PetscInt k = 0; k < count && std::ssize(all) < Index{6} * n; ++k) {
    all.resize(all.size() + n);
    copy(vectors[k], Vector(all).last(n));
  }
  return all;
}

// hypre is only told through the database. Its own defaults make a cycle twice as dear.
void choose_multigrid(PC pc, Mat from) {
  PetscBool has_hypre = PETSC_FALSE;
  PetscInt block_size = 1;
  check(PetscHasExternalPackage("hypre", &has_hypre));
  check(MatGetBlockSize(from, &block_size));
  const bool takes_hypre = has_hypre == PETSC_TRUE && block_size == 1;
  check(PCSetType(pc, takes_hypre ? PCHYPRE : PCGAMG));
  if (!takes_hypre) return;
  for (const auto& [name, value] : {std::pair("coarsen_type", "HMIS"),
                                    {"interp_type", "ext+i"},
                                    {"P_max", "4"},
                                    {"no_CF", "true"},
                                    {"relax_type_down", "SOR/Jacobi"},
                                    {"relax_type_up", "backward-SOR/Jacobi"}}) {
    const std::string flag = std::string("-") + object(pc)->prefix + "pc_hypre_boomeramg_" + name;
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsHasName(object(pc)->options, nullptr, flag.c_str(), &is_set));
    if (is_set == PETSC_FALSE)
      check(PetscOptionsSetValue(object(pc)->options, flag.c_str(), value));
  }
}

// What an inner solve takes beyond the fewest applications is blamed on the PC's age.
void LaggedPc::update(Mat hessian, Mat from, ConstVector stiffness) {
  constexpr Index set_up_cost = 12;  // in applications
  const Index last = std::exchange(applications_, 0);
  if (last > 0) fewest_ = fewest_ == 0 ? last : std::min(fewest_, last);
  waste_ += std::max<Index>(last - std::max<Index>(fewest_, 3), 0);
  // With springs or without, it is quite another matrix.
  int has_springs =
      std::ranges::any_of(stiffness, [](double s) { return s > 0 && s < HUGE_VAL; }) ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &has_springs, 1, MPI_INT, MPI_LOR, PetscObjectComm(object(pc_)));
  if (std::exchange(had_springs_, has_springs) == has_springs && waste_ <= set_up_cost) return;
  fewest_ = waste_ = 0;
  if (has_entries(from)) hessian = from = restricted(from, stiffness);
  check(PCGAMGSetReuseInterpolation(pc_, PETSC_FALSE));  // which can make it indefinite
  check(PCSetOperators(pc_, hessian, from));
  check(PCSetReusePreconditioner(pc_, PETSC_FALSE));
  check(PCSetUp(pc_));
  check(PCSetReusePreconditioner(pc_, PETSC_TRUE));
}

// A copy that couples no held unknown to another. Unlike the program's, it stays as the PC saw it.
Mat LaggedPc::restricted(Mat from, ConstVector stiffness) {
  PetscObjectState pattern = 0;
  check(MatGetNonzeroState(from, &pattern));
  if (std::exchange(pattern_, pattern) != pattern || copy_ == nullptr) {
    check(MatDuplicate(from, MAT_COPY_VALUES, copy_.out()));
    MatNullSpace near_null = nullptr;
    check(MatGetNearNullSpace(from, &near_null));
    check(MatSetNearNullSpace(copy_, near_null));
  } else {
    check(MatCopy(from, copy_, SAME_NONZERO_PATTERN));
  }
  OwnedVec mask;
  OwnedVec diagonal;
  check(MatCreateVecs(copy_, mask.out(), diagonal.out()));
  std::vector<double> values(stiffness.size());
  std::ranges::transform(stiffness, values.begin(), [](double s) { return s < HUGE_VAL ? 1 : 0; });
  copy(values, mask);
  check(MatGetDiagonal(copy_, diagonal));
  copy(diagonal, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] += stiffness[i] < HUGE_VAL ? stiffness[i] : 0;
  copy(values, diagonal);
  check(MatDiagonalScale(copy_, mask, mask));
  check(MatDiagonalSet(copy_, diagonal, INSERT_VALUES));
  return copy_;
}

bool LaggedPc::apply(Vec r, Vec z) {
  check(PCApply(pc_, r, z));
  if (applications_++ > 0) return true;
  double square = 0;
  check(VecDot(r, z, &square));
  return square > 0 && square < HUGE_VAL;
}

}  // namespace arcqk::petsc
