// Bundle adjustment as a least-squares problem, with an analytic sparse Jacobian.
// An observation's two residuals are its point's image, less where that was seen.
//
// A distant point fits almost as well behind its cameras as in front, and one long step can throw
// it there, past a pole of the residuals, into a poor local minimum. Such a step is rejected.
#pragma once

#include <arcqk/problem.hpp>

#include "fitting/bundle_file.hpp"
#include "fitting/camera.hpp"

namespace arcqk::fitting {

class Bundle {
 public:
  explicit Bundle(const Scene& scene);

  // The problem refers to this object, which must outlive it and stay where it is. Its x is laid
  // out as Scene::parameters.
  [[nodiscard]] LeastSquaresProblem problem();

 private:
  template <class Use>
  void for_each_image(ConstVector x, Index cost, const Use& use);
  [[nodiscard]] bool has_thrown_a_point_behind() const;

  Index camera_count_;
  Index point_count_;
  // By camera, so that neighbouring rows of the Jacobian share columns, which SIMD products like.
  std::vector<Observation> observations_;
  std::vector<Index> row_offsets_;
  std::vector<std::int32_t> columns_;
  std::vector<Rotation> rotations_;

  // For each observation, whether its point is in front of its camera: at the last residuals, and
  // at the last Jacobian, which is where steps start.
  std::vector<char> is_in_front_;
  std::vector<char> was_in_front_;
};

}  // namespace arcqk::fitting
