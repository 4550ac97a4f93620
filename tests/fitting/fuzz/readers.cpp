// Any bytes are either refused or give a regression, a scene or a pose graph that is safe to
// evaluate.
#include <cstdlib>

#include "fits/pose_file.hpp"
#include "fitting/bundle_file.hpp"
#include "fitting/regression.hpp"

namespace {

using namespace arcqk;

void try_regression(io::TextReader& reader) {
  fitting::Regression regression = fitting::read_regression(reader);
  const LeastSquaresProblem& problem = regression.problem;
  std::vector<double> values(problem.jacobian_pattern.value_count());
  problem.jacobian_values(regression.starts[0], values);
}

void try_scene(io::TextReader& reader) {
  const fitting::Scene scene = fitting::read_scene(reader);
  for (const fitting::Observation& seen : scene.observations) {
    if (seen.camera >= scene.camera_count || seen.point >= scene.point_count) std::abort();
  }
}

void try_poses(io::TextReader& reader) {
  const fitting::PoseGraph graph = fitting::read_pose_graph(reader);
  for (const auto& [a, b] : graph.edges) {
    if (std::max(a, b) >= graph.pose_count()) std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const auto attempt : {try_regression, try_scene, try_poses}) {
    try {
      io::TextReader reader("input", {data, data + size});
      attempt(reader);
    } catch (const io::FileError&) {
      continue;
    }
  }
  return 0;
}
