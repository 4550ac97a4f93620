#include "fits/poses.hpp"

namespace arcqk::fitting {
namespace {

// U v, for an upper triangular U.
template <int Size>
Symbols<Size> weighted(const Symbols<Size, Size>& u, const Symbols<Size>& v) {
  return Symbols<Size, Size>::generate([&](int i, int j) { return j < i ? 0 : u(i, j); }) * v;
}

Symbols<2> turned_back(const Symbols<2>& p, Symbol angle) {
  const Symbol c = cos(angle);
  const Symbol s = sin(angle);
  return {c * p[0] + s * p[1], c * p[1] - s * p[0]};
}

Symbols<3> planar_edge(const Symbols<2, 3>& x, const Symbols<3>& seen, const Symbols<3, 3>& root) {
  const Symbols<3> move = x[1] - x[0];
  const Symbols<2> miss =
      turned_back(turned_back(move.block<2>(0), x(0, 2)) - seen.block<2>(0), seen[2]);
  const Symbol turn = move[2] - seen[2];
  return weighted(root, {miss[0], miss[1], atan2(sin(turn), cos(turn))});
}

struct Quaternion {
  Symbols<3> v;
  Symbol w;

  [[nodiscard]] Quaternion inverse() const { return {-v, w}; }
  Quaternion operator*(const Quaternion& b) const {
    return {w * b.v + b.w * v + cross(v, b.v), w * b.w - dot(v, b.v)};
  }
  [[nodiscard]] Symbols<3> turn(const Symbols<3>& p) const {
    return p + 2 * cross(v, cross(v, p) + w * p);
  }
};

Quaternion orientation(const Symbols<4>& start, const Symbols<3>& p) {
  const Symbol share = 2 / (1 + dot(p, p));
  return Quaternion{start.block<3>(0), start[3]} * Quaternion{share * p, share - 1};
}

Symbols<6> spatial_edge(const Symbols<2, 6>& x, const Symbols<2, 4>& starts, const Symbols<7>& seen,
                        const Symbols<6, 6>& root) {
  const Quaternion a = orientation(starts[0], x[0].block<3>(3));
  const Quaternion b = orientation(starts[1], x[1].block<3>(3));
  const Quaternion back = Quaternion{seen.block<3>(3), seen[6]}.inverse();
  const Symbols<3> miss = back.turn(a.inverse().turn((x[1] - x[0]).block<3>(0)) - seen.block<3>(0));
  const Quaternion turn = back * a.inverse() * b;
  const Symbols<3> twist = where(turn.w < 0, -1, 1) * turn.v;
  return weighted(root, {miss[0], miss[1], miss[2], twist[0], twist[1], twist[2]});
}

}  // namespace

PoseFit fit_of(const PoseGraph& graph) {
  const Index fields = graph.freedoms();
  PoseFit fit{Residuals(graph.pose_count(), fields), graph.poses};
  if (graph.is_planar) {
    fit.residuals.add(planar_edge, graph.edges, graph.measurements, graph.roots);
  } else {
    const auto pose = [&](Index k) { return graph.poses.begin() + graph.pose_size() * k; };
    fit.start.assign(fit.residuals.size(), 0);
    for (Index k = 0; k < graph.pose_count(); ++k) std::copy_n(pose(k), 3, &fit.start[fields * k]);
    std::vector<double> starts;
    for (const auto& edge : graph.edges) {
      for (const Index k : edge) starts.insert(starts.end(), pose(k) + 3, pose(k + 1));
    }
    fit.residuals.add(spatial_edge, graph.edges, starts, graph.measurements, graph.roots);
  }
  fit.residuals.grouped = true;
  fit.residuals.fixed.resize(fit.start.size());
  for (const Index k : graph.fixed)
    std::fill_n(fit.residuals.fixed.begin() + fields * k, fields, true);
  return fit;
}

}  // namespace arcqk::fitting
