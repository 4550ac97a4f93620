// A sparse matrix of small dense blocks, one for each pair of nodes that meet.
#pragma once

#include <tuple>

#include "kernels/context.hpp"
#include "storage/cholmod_rows.hpp"

namespace arcqk {

// Blocks are stored by rows, and padded with zeros where a node has lost unknowns.
struct BlockMatrix {
  Nodes rows;
  Nodes columns;
  Buffer<Index> offsets;         // of each row of blocks
  Buffer<std::int32_t> indices;  // each block's column node, ascending in a row
  std::tuple<Buffer<double>, Buffer<float>> storage;

  [[nodiscard]] Index block_size() const { return rows.size * columns.size; }

  // Room for the values in one precision, with the zeros that kernels read beyond them.
  template <class Real>
  Real* allocate() {
    auto& values = std::get<Buffer<Real>>(storage);
    values.resize(indices.size() * block_size() + pack_size);
    std::fill(values.end() - pack_size, values.end(), Real{0});
    return values.data();
  }

  [[nodiscard]] const float* block(Index k) const {
    return &std::get<Buffer<float>>(storage)[k * block_size()];
  }
  [[nodiscard]] float* block(Index k) {
    return &std::get<Buffer<float>>(storage)[k * block_size()];
  }

  // Takes the pattern of a symmetric matrix with these nodes.
  void set_pattern(Executor& executor, const FullRows& matrix, const Nodes& nodes);

  // Takes that matrix's values, times `scale`. For floats, returns the largest magnitude.
  template <class Real>
  double set_values(Executor& executor, const FullRows& matrix, double scale);

  // w = a A v + b u, or the same with |A|, returning w'z. Any two of u, w and z may be the same.
  template <class Real>
  double multiply_add(Context& context, double a, const Real* v, double b, const Real* u, Real* w,
                      const Real* z, bool is_absolute = false) const;
};

}  // namespace arcqk
