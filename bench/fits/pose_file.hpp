// Pose graphs in g2o's text format.
#pragma once

#include <array>
#include <vector>

#include "io/text_reader.hpp"

namespace arcqk::fitting {

// A pose is (x, y, angle) in the plane, and in space a position and a unit quaternion (x, y, z, w).
struct PoseGraph {
  bool is_planar = true;
  std::vector<double> poses;                // in the file's order
  std::vector<std::array<Index, 2>> edges;  // by places in that order

  // For each edge: its second pose as seen from its first; and, row after row, the upper triangular
  // U for which U'U is its information matrix.
  std::vector<double> measurements;
  std::vector<double> roots;

  std::vector<Index> fixed;  // the first pose, unless the file names others

  [[nodiscard]] int pose_size() const { return is_planar ? 3 : 7; }
  [[nodiscard]] int freedoms() const { return is_planar ? 3 : 6; }
  [[nodiscard]] Index pose_count() const { return std::ssize(poses) / pose_size(); }
};

// Reads VERTEX_SE2 and EDGE_SE2, or VERTEX_SE3:QUAT and EDGE_SE3:QUAT, and FIX, in any order. The
// format has no counts, so a cut shows only as a last line without its break, or as a pose without
// an edge or a definition. Throws io::FileError.
PoseGraph read_pose_graph(io::TextReader& reader);

}  // namespace arcqk::fitting
