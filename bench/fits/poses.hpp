// A pose graph as residuals, which are g2o's. An edge from A to B that measures Z has the misfit
// Z^-1 A^-1 B. Its residuals are U times that pose's position and angle. In space, the angle is the
// vector part of the quaternion whose w is not negative.
#pragma once

#include <arcqk/formulas.hpp>

#include "fits/pose_file.hpp"

namespace arcqk::fitting {

// In the plane the unknowns are the poses. In space they are each pose's position, and its turn
// from the file's orientation, as modified Rodrigues parameters: the axis times tan(angle / 4).
struct PoseFit {
  Residuals residuals;
  std::vector<double> start;
};

PoseFit fit_of(const PoseGraph& graph);

}  // namespace arcqk::fitting
