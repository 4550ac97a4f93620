#include "preconditioners/node_blocks.hpp"

#include "factors/small_cholesky.hpp"

namespace arcqk {

void NodeBlocks::build(const Curvature& at) {
  row_sums_.set_up();
  row_sums_.build(at);
  const Nodes& nodes = inverse_.rows = inverse_.columns = at.matrix->stored().nodes();
  inverse_.offsets.resize(nodes.count + 1);
  inverse_.indices.resize(nodes.count);
  inverse_.offsets[0] = 0;
  double* doubles = inverse_.allocate<double>();
  float* floats = inverse_.allocate<float>();
  const Index size = nodes.size;
  context_.executor.for_each(nodes.count, 40 * nodes.unknowns * size, [&](Index node) {
    inverse_.offsets[node + 1] = node + 1;
    inverse_.indices[node] = static_cast<std::int32_t>(node);
    const Index first = nodes.start(node);
    const Index own = nodes.size_of(node);
    std::array<double, triangle(largest_node)> factor{};
    const auto factorize = [&](double shift) {
      for (Index i = 0; i < own; ++i) {
        for (Index j = 0; j <= i; ++j)
          factor[triangle(i) + j] = at.matrix->rows().at(first + i, first + j);
        factor[triangle(i) + i] += shift * row_sizes()[first + i];
      }
      return invert_factor(own, factor.data());
    };
    factorize(factorize(-1e-3) ? 0 : 1.5);  // 1.5 makes the block diagonally dominant
    for (Index k = 0; k < size * size; ++k) {
      const auto [i, j] = std::pair(k / size, k % size);
      double sum = 0;
      for (Index m = std::max(i, j); m < own; ++m)
        sum += factor[triangle(m) + i] * factor[triangle(m) + j];
      floats[node * size * size + k] =
          static_cast<float>(doubles[node * size * size + k] = sum * row_sums_.mean_size());
    }
  });
}

double NodeBlocks::update_and_solve(double c, ConstFloats u, Floats r, Floats z) {
  if (c != 0) combine(context_, 1, r, c, u, r);
  return inverse_.multiply_add<float>(context_, 1, r.data(), 0, r.data(), z.data(), r.data());
}

}  // namespace arcqk
