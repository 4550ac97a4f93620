// Bundle adjustment as a least-squares problem, with an analytic sparse Jacobian.
//
// A camera (w, t, f, k1, k2) sees the point X at f (1 + k1 |p|^2 + k2 |p|^4) p, where
// p = -(P_1, P_2) / P_3 and P = R(w) X + t. An observation's two residuals are that, less where the
// point was seen.
#pragma once

#include <arcqk/problem.hpp>

#include <array>

#include "fitting/bundle_file.hpp"

namespace arcqk::fitting {

class Bundle {
 public:
  using Vector3 = std::array<double, 3>;
  using Matrix3 = std::array<Vector3, 3>;

  // What all of a camera's observations share: R(w), and the D with R(w + e) = R(D e) R(w) to first
  // order in e.
  struct Rotation {
    Matrix3 matrix;
    Matrix3 derivative;
  };

  explicit Bundle(const Scene& scene);

  // The problem refers to this object, which must outlive it and stay where it is. Its x is laid
  // out as Scene::parameters.
  [[nodiscard]] LeastSquaresProblem problem();

 private:
  template <class Use>
  void for_each_image(ConstVector x, Index cost, const Use& use);

  Index camera_count_;
  Index point_count_;
  // By camera, so that neighbouring rows of the Jacobian share columns, which SIMD products like.
  std::vector<Observation> observations_;
  std::vector<Index> row_offsets_;
  std::vector<std::int32_t> columns_;
  std::vector<Rotation> rotations_;
};

}  // namespace arcqk::fitting
