// What the fields and the pictures share.
#pragma once

#include "corpus/meshes.hpp"

namespace arcqk::corpus {

inline Numbers noise(Index count, double size, Random& random) {
  Numbers values(count);
  for (double& value : values) value = random.between(-size, size);
  return values;
}

template <int Fields>
void add_stiffness(Energy& energy, const Grid& grid, double weight) {
  energy.add(
      [&](const Symbols<2, Fields>& u) {
        return weight / 2 *
               squared_norm(u.template block<1, Fields>(1, 0) - u.template block<1, Fields>(0, 0));
      },
      grid.edges());
}

// Of a triangle from its right angle, times the square of the spacing.
inline Symbol squared_slope(const Symbols<3>& u) {
  return square(u[1] - u[0]) + square(u[2] - u[0]);
}

}  // namespace arcqk::corpus
