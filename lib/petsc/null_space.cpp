#include "null_space.hpp"

#include <cmath>

#include "matrix.hpp"

namespace arcqk::petsc {
namespace {

// What may be left of a null vector's product, beside the rows' size: by rounding, and by a shell's
// differences.
constexpr double null_rounding = 1e-10;
constexpr double null_differencing = 1e-5;

}  // namespace

// Removing a space that is only nearly null would hide a true residual.
void NullSpace::adopt(Mat matrix, Mat from, ConstVector diagonal, Vec x) {
  MatNullSpace space = nullptr;
  for (Mat holder : {matrix, from}) {
    if (space == nullptr) check(MatGetNullSpace(holder, &space));
    if (space == nullptr) check(MatGetTransposeNullSpace(holder, &space));
  }
  if (space == nullptr) return;
  check(VecDuplicate(x, start_.out()));
  check(VecDuplicate(x, work_.out()));
  copy(random_numbers(x, 1), work_);
  check(VecCopy(work_, start_));
  check(MatNullSpaceRemove(space, start_));
  check(VecAXPY(work_, -1, start_));
  check(MatMult(matrix, work_, start_));
  double size = 0;
  check(VecNorm(work_, NORM_INFINITY, &size));
  const double allowed = size * (has_entries(matrix) ? null_rounding : null_differencing);
  const auto is_null = [&](double product, double row) {
    return std::abs(product) <= allowed * row;
  };
  if (holds_on_any(x, !std::ranges::equal(numbers_of(start_), diagonal, is_null))) {
    check(PetscInfo(matrix, "The matrix does not annihilate its null space, so arcqk keeps it\n"));
    return;
  }
  check(PetscObjectReference(object(space)));
  *space_.out() = space;
  start_from(x);
}

void NullSpace::start_from(Vec x) {
  if (space_ != nullptr) check(VecCopy(x, start_));
}

void NullSpace::remove_from(Vec vector) const {
  if (space_ != nullptr) check(MatNullSpaceRemove(space_, vector));
}

void NullSpace::remove_from(Vector numbers) const {
  if (space_ == nullptr) return;
  copy(numbers, work_);
  remove_from(work_);
  copy(work_, numbers);
}

void NullSpace::write(ConstVector x, Vec to) const {
  copy(x, to);
  if (space_ == nullptr) return;
  check(VecAXPY(to, -1, start_));
  remove_from(to);
  check(VecAXPY(to, 1, start_));
}

bool NullSpace::is_written(ConstVector x, Vec vector) const {
  if (space_ == nullptr) return std::ranges::equal(x, numbers_of(vector));
  write(x, work_);
  return numbers_of(work_) == numbers_of(vector);
}

}  // namespace arcqk::petsc
