// A pose graph as residuals. Each edge's are its misfit in position and in angle, times its U.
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
