// What the built-in problems' meshes share.
#pragma once

#include <arcqk/view.hpp>

#include <array>
#include <random>
#include <vector>

namespace arcqk::problems {

using Position = std::array<double, 3>;

inline Position cross(const Position& a, const Position& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double dot(const Position& a, const Position& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

// The transpose of the inverse. Returns the determinant.
inline double invert(const std::array<Position, 3>& a, std::array<Position, 3>& out) {
  out = {cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1])};
  const double determinant = dot(a[0], out[0]);
  const double inverse = 1 / determinant;
  for (Position& row : out) row = {row[0] * inverse, row[1] * inverse, row[2] * inverse};
  return determinant;
}

// Numbers that are the same with any standard library.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  bool chance(double probability) { return between(0, 1) < probability; }

 private:
  std::mt19937_64 engine_;
};

// Refuses a size below 2, or one whose Hessian, of about this many entries, cannot be held.
void check_size(const char* name, Index size, double entries);

// A new number for each point, as a mesh partitioner gives them: parts of a few hundred points from
// recursive bisection, in no particular order within a part.
std::vector<int> partitioned_numbers(const std::vector<Position>& points, Random& random);

}  // namespace arcqk::problems
