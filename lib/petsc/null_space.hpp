// A matrix's null space, removed as a KSP removes it: from the residual, and from every step.
#pragma once

#include "handles.hpp"

namespace arcqk::petsc {

// Until it has adopted a null space, it changes nothing.
class NullSpace {
 public:
  // Takes that of `matrix`, or else that of `from`, if `matrix` does annihilate it. `diagonal` is
  // the size of each row. Steps are then measured from x.
  void adopt(Mat matrix, Mat from, ConstVector diagonal, Vec x);
  void start_from(Vec x);
  [[nodiscard]] bool exists() const { return space_ != nullptr; }

  void remove_from(Vec vector) const;
  void remove_from(Vector numbers) const;

  // Writes x, less its move along the null space since the start.
  void write(ConstVector x, Vec to) const;

  // Whether the vector is what write() makes of x, on this rank.
  [[nodiscard]] bool is_written(ConstVector x, Vec vector) const;

 private:
  Owned<MatNullSpace, MatNullSpaceDestroy> space_;
  OwnedVec start_;
  OwnedVec work_;
};

// A vector that remembers where a routine was last called.
class Place {
 public:
  // The null space must outlive it.
  Place(Vec like, const NullSpace& null_space) : null_space_(null_space) {
    check(VecDuplicate(like, vector_.out()));
  }

  // Moves to x, and returns whether x is new on any rank, so that the routine must be called.
  bool move_to(ConstVector x) {
    if (!holds_on_any(Vec(vector_), !is_known_ || !std::ranges::equal(x, numbers_))) return false;
    numbers_.assign(x.begin(), x.end());
    null_space_.write(x, vector_);
    return is_known_ = true;
  }
  [[nodiscard]] ConstVector numbers() const { return numbers_; }
  void forget() { is_known_ = false; }
  operator Vec() const { return vector_; }

 private:
  const NullSpace& null_space_;
  OwnedVec vector_;
  std::vector<double> numbers_;
  bool is_known_ = false;
};

}  // namespace arcqk::petsc
