#include "fits/pose_file.hpp"

#include <cmath>
#include <unordered_map>

namespace arcqk::fitting {
namespace {

class GraphReader {
 public:
  explicit GraphReader(io::TextReader& reader) : reader_(reader) {}

  PoseGraph read() {
    reader_.set_comment_mark('#');
    while (reader_.next_line()) {
      const std::string tag(reader_.word("a tag"));
      if (tag == "FIX") {
        while (!reader_.at_line_end()) graph_.fixed.push_back(known_pose());
      } else if (tag == "VERTEX_SE2" || tag == "VERTEX_SE3:QUAT") {
        take_dimension(tag);
        const Index id = reader_.integer("a pose's id");
        if (!places_.emplace(id, graph_.pose_count()).second)
          reader_.fail("pose " + std::to_string(id) + " is defined twice");
        read_pose(graph_.poses);
      } else if (tag == "EDGE_SE2" || tag == "EDGE_SE3:QUAT") {
        take_dimension(tag);
        graph_.edges.push_back({known_pose(), known_pose()});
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
    if (graph_.edges.empty()) reader_.fail("the file has no edges");
    if (graph_.fixed.empty()) graph_.fixed = {0};
    return std::move(graph_);
  }

 private:
  void take_dimension(const std::string& tag) {
    const bool is_planar = tag.ends_with('2');
    if (!places_.empty() && is_planar != graph_.is_planar)
      reader_.fail("the file mixes poses in the plane and in space");
    graph_.is_planar = is_planar;
  }

  Index known_pose() {
    const Index id = reader_.integer("a pose's id");
    const auto found = places_.find(id);
    if (found == places_.end()) reader_.fail("no earlier line defines pose " + std::to_string(id));
    return found->second;
  }

  void read_pose(std::vector<double>& list) {
    for (int k = 0; k < graph_.pose_size(); ++k) list.push_back(reader_.number("a coordinate"));
    if (graph_.is_planar) return;
    const Vector q = Vector(list).last(4);
    const double size = std::hypot(std::hypot(q[0], q[1]), std::hypot(q[2], q[3]));
    if (!std::isnormal(size)) reader_.fail("a quaternion cannot be scaled to length 1");
    for (double& part : q) part /= size;
  }

  // Cholesky's method, on the upper triangle as it comes.
  void read_root() {
    const Index n = graph_.freedoms();
    graph_.roots.resize(graph_.roots.size() + n * n);
    const Vector u = Vector(graph_.roots).last(n * n);
    for (Index i = 0; i < n; ++i) {
      for (Index j = i; j < n; ++j) {
        double rest = reader_.number("an entry of the information matrix");
        for (Index k = 0; k < i; ++k) rest -= u[k * n + i] * u[k * n + j];
        if (j == i && !(rest > 0)) reader_.fail("the information matrix is not positive definite");
        u[i * n + j] = j == i ? std::sqrt(rest) : rest / u[i * n + i];
      }
    }
  }

  io::TextReader& reader_;
  PoseGraph graph_;
  std::unordered_map<Index, Index> places_;
};

}  // namespace

PoseGraph read_pose_graph(io::TextReader& reader) { return GraphReader(reader).read(); }

}  // namespace arcqk::fitting
