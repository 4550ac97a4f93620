#include "stiffened.hpp"

#include <cmath>

#include "matrix.hpp"

namespace arcqk::petsc {

// The state alone can miss a new entry in another rank's columns, so the entries are counted too.
bool StiffenedMatrix::has_new_pattern(Mat from) {
  PetscObjectState state = 0;
  check(MatGetNonzeroState(from, &state));
  const std::tuple pattern(object(from)->id, state, count_entries(from, MAT_GLOBAL_SUM));
  return holds_on_any(from, std::exchange(pattern_, pattern) != pattern);
}

bool StiffenedMatrix::assign(Mat from, const Stiffening& stiffening) {
  PetscBool is_aij = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(object(from), &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  const bool is_new = is_aij == PETSC_FALSE || has_new_pattern(from) || copy_ == nullptr;
  if (is_new) {
    check(is_aij == PETSC_TRUE ? MatDuplicate(from, MAT_COPY_VALUES, copy_.out())
                               : MatConvert(from, MATAIJ, MAT_INITIAL_MATRIX, copy_.out()));
    MatNullSpace near_null = nullptr;
    check(MatGetNearNullSpace(from, &near_null));
    check(MatSetNearNullSpace(copy_, near_null));
  } else {
    check(MatCopy(from, copy_, SAME_NONZERO_PATTERN));
  }
  stiffen(stiffening);
  return is_new;
}

void StiffenedMatrix::stiffen(const Stiffening& stiffening) {
  OwnedVec left;
  OwnedVec right;
  check(MatCreateVecs(copy_, right.out(), left.out()));
  check(MatGetDiagonal(copy_, left));
  std::vector<double> diagonal = numbers_of(left);
  std::vector<double> mask(diagonal.size(), 1.0);
  std::ranges::transform(stiffening.stiffness, mask.begin(), [](double s) { return s < HUGE_VAL; });
  copy(mask, right);
  for (std::size_t i = 0; i < stiffening.stiffness.size(); ++i) {
    const double sign = stiffening.signs.empty() ? 1 : stiffening.signs[i];
    const double alone = diagonal[i] != 0 ? std::abs(diagonal[i]) : 1;
    diagonal[i] = mask[i] > 0 ? sign * diagonal[i] + stiffening.stiffness[i] : alone;
    mask[i] *= sign;
  }
  copy(mask, left);
  check(MatDiagonalScale(copy_, left, right));
  copy(diagonal, left);
  check(MatDiagonalSet(copy_, left, INSERT_VALUES));
}

}  // namespace arcqk::petsc
