// Bundle adjustment as a least-squares problem, with an analytic sparse Jacobian.
// An observation's two residuals are its point's image, less where that was seen.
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

  Index camera_count_;
  Index point_count_;
  std::vector<Observation> observations_;
  std::vector<Index> row_offsets_;
  std::vector<std::int32_t> columns_;
  std::vector<Rotation> rotations_;
};

}  // namespace arcqk::fitting
