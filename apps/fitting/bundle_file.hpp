// Scenes in the format of Agarwal, Snavely, Seitz and Szeliski's "Bundle Adjustment in the Large".
#pragma once

#include <vector>

#include "io/text_reader.hpp"

namespace arcqk::fitting {

// A rotation vector, a translation, a focal length, and two coefficients of radial distortion.
inline constexpr Index camera_size = 9;
inline constexpr Index point_size = 3;

// Where a camera saw a point, in pixels from the image's centre.
struct Observation {
  std::int32_t camera;
  std::int32_t point;
  double x;
  double y;
};

struct Scene {
  Index camera_count = 0;
  Index point_count = 0;
  std::vector<Observation> observations;
  std::vector<double> parameters;  // all cameras, then all points
};

// Throws io::FileError.
Scene read_scene(io::TextReader& reader);

}  // namespace arcqk::fitting
