// The symmetric matrices that the benchmarks run on.
#pragma once

#include <arcqk/sparse.hpp>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace arcqk::bench {

// Both triangles, in sorted compressed rows: the form that every peer takes.
struct Matrix {
  int n = 0;
  std::vector<int> offsets = {0};
  std::vector<int> columns;
  std::vector<double> values;

  [[nodiscard]] SparsePattern pattern() const {
    return SparsePattern::compressed_rows(n, n, offsets, columns);
  }

  [[nodiscard]] Matrix upper_triangle() const;
};

struct MatrixSource {
  std::string name;
  Index n;
  bool is_stencil;

  // A stencil is built when it is asked for, and lives until another one is.
  std::function<const Matrix&()> get;
};

// Keeps the 27-point stencil's entries within 32-bit indices.
inline constexpr int largest_grid_side = 430;

// Diffusion on side^3 points with 7 or 27 points a row: minus a random weight from 0.5 to 1.5 for
// each pair of neighbours, and on the diagonal the sum of a point's weights.
MatrixSource stencil(int points, int side);

// A symmetric Matrix Market file, or the symmetric ones of a folder.
std::vector<MatrixSource> read_matrices(const std::filesystem::path& path);

// Entries from 0.5 to 1.5, the same in every run.
std::vector<double> test_vector(int n);

}  // namespace arcqk::bench
