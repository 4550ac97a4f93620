#include "fits/pose_file.hpp"

#include <cmath>
#include <map>
#include <utility>

namespace arcqk::fitting {
namespace {

// Rounding may leave a semidefinite matrix indefinite. Its diagonal is then raised by the first of
// these shares that mends it. The last covers six rows of entries with six digits, as g2o writes.
constexpr std::array diagonal_raises{0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4};

// Cholesky's method on an upper triangle, row after row. Returns false if a pivot is negative.
bool take_root(ConstVector a, Index n, double raise, Vector u) {
  const double* entry = a.data();
  for (Index i = 0; i < n; ++i) {
    for (Index j = i; j < n; ++j) {
      double rest = *entry++ * (j == i ? 1 + raise : 1);
      for (Index k = 0; k < i; ++k) rest -= u[k * n + i] * u[k * n + j];
      u[i * n + j] = rest == 0 ? 0 : j == i ? std::sqrt(rest) : rest / u[i * n + i];
      if (!std::isfinite(u[i * n + j])) return false;
    }
  }
  return true;
}

class GraphReader {
 public:
  explicit GraphReader(io::TextReader& reader) : reader_(reader) {}

  PoseGraph read() {
    reader_.set_comment_mark('#');
    while (reader_.next_line()) {
      const std::string tag(reader_.word("a tag"));
      if (tag == "FIX") {
        while (!reader_.at_line_end()) graph_.fixed.push_back(named_pose());
      } else if (tag == "VERTEX_SE2" || tag == "VERTEX_SE3:QUAT") {
        take_dimension(tag);
        const Index id = reader_.integer("a pose's id");
        if (std::exchange(poses_[id].place, graph_.pose_count()) >= 0)
          reader_.fail("pose " + std::to_string(id) + " is defined twice");
        read_pose(graph_.poses);
      } else if (tag == "EDGE_SE2" || tag == "EDGE_SE3:QUAT") {
        take_dimension(tag);
        graph_.edges.push_back({named_pose(), named_pose()});
        if (graph_.edges.back()[0] == graph_.edges.back()[1])
          reader_.fail("an edge joins a pose to itself");
        read_pose(graph_.measurements);
        read_root();
      } else {
        reader_.fail("'" + tag.substr(0, 40) +
                     "' is not VERTEX_SE2, EDGE_SE2, VERTEX_SE3:QUAT, EDGE_SE3:QUAT or FIX");
      }
      reader_.expect_line_end();
    }
    reader_.expect_last_line_break();
    if (graph_.edges.empty()) reader_.fail("the file has no edges");
    replace_ids();
    if (graph_.fixed.empty()) graph_.fixed = {0};
    return std::move(graph_);
  }

 private:
  struct Pose {
    Index place = -1;      // until it is defined
    Index first_line = 0;  // of those that name it in an edge or a FIX
  };

  void take_dimension(const std::string& tag) {
    const bool is_planar = tag.ends_with('2');
    if (!(graph_.poses.empty() && graph_.edges.empty()) && is_planar != graph_.is_planar)
      reader_.fail("the file mixes poses in the plane and in space");
    graph_.is_planar = is_planar;
  }

  Index named_pose() {
    const Index id = reader_.integer("a pose's id");
    if (poses_[id].first_line == 0) poses_[id].first_line = reader_.line_number();
    return id;
  }

  // By their places.
  void replace_ids() {
    for (const auto& [id, pose] : poses_) {
      if (pose.place >= 0) continue;
      reader_.fail("line " + std::to_string(pose.first_line) + ": pose " + std::to_string(id) +
                   " is never defined; is the file truncated?");
    }
    for (const auto& [id, pose] : poses_) {
      if (pose.first_line == 0)
        reader_.fail("pose " + std::to_string(id) + " has no edge; is the file truncated?");
    }
    for (Index& id : graph_.fixed) id = poses_[id].place;
    for (auto& edge : graph_.edges) {
      for (Index& id : edge) id = poses_[id].place;
    }
  }

  void read_pose(std::vector<double>& list) {
    for (int k = 0; k < graph_.pose_size(); ++k) list.push_back(reader_.number("a coordinate"));
    if (graph_.is_planar) return;
    const Vector q = Vector(list).last(4);
    const double size = std::hypot(std::hypot(q[0], q[1]), std::hypot(q[2], q[3]));
    if (!std::isnormal(size)) reader_.fail("a quaternion cannot be scaled to length 1");
    for (double& part : q) part /= size;
  }

  void read_root() {
    const Index n = graph_.freedoms();
    std::vector<double> information(n * (n + 1) / 2);
    for (double& entry : information) entry = reader_.number("an entry of the information matrix");
    graph_.roots.resize(graph_.roots.size() + n * n);
    for (const double raise : diagonal_raises) {
      if (take_root(information, n, raise, Vector(graph_.roots).last(n * n))) return;
    }
    reader_.fail("the information matrix is not positive semidefinite");
  }

  io::TextReader& reader_;
  PoseGraph graph_;
  std::map<Index, Pose> poses_;  // by id
};

}  // namespace

PoseGraph read_pose_graph(io::TextReader& reader) { return GraphReader(reader).read(); }

}  // namespace arcqk::fitting
