// An observation's residuals, for Ceres to differentiate.
#pragma once

#include <ceres/rotation.h>

#include <array>

#include "fitting/bundle_file.hpp"

namespace arcqk::bench {

struct Reprojection {
  fitting::Observation seen;

  template <class T>
  bool operator()(const T* camera, const T* point, T* residuals) const {
    std::array<T, 3> turned{};
    ceres::AngleAxisRotatePoint(camera, point, turned.data());
    const T depth = -(turned[2] + camera[5]);
    const T u = (turned[0] + camera[3]) / depth;
    const T v = (turned[1] + camera[4]) / depth;
    const T square = u * u + v * v;
    const T zoom = camera[6] * (1.0 + square * (camera[7] + square * camera[8]));
    residuals[0] = zoom * u - seen.x;
    residuals[1] = zoom * v - seen.y;
    return true;
  }
};

}  // namespace arcqk::bench
