#include "matrices.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <stdexcept>

#include "base/hash.hpp"
#include "harness.hpp"
#include "io/matrix_market.hpp"

namespace arcqk::bench {
namespace fs = std::filesystem;
namespace {

double weight(std::uint64_t key) {
  return 0.5 + static_cast<double>(mix_bits(key) >> 11) * 0x1p-53;
}

struct Stencil : Matrix {
  Stencil(int points, int side) {
    n = side * side * side;
    columns.reserve(static_cast<std::size_t>(n) * points);
    values.reserve(columns.capacity());
    std::vector<Step> steps;
    for (int code = 0; code < 27; ++code) {
      const Step step{code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1};
      const int distance = std::abs(step.i) + std::abs(step.j) + std::abs(step.k);
      if (points == 27 || distance <= 1) steps.push_back(step);
    }
    for (int row = 0; row < n; ++row) add_row(row, side, steps);
  }

 private:
  struct Step {
    int i, j, k;
  };

  // Neighbours beyond the faces add to the diagonal too, which makes the matrix definite.
  void add_row(int row, int side, const std::vector<Step>& steps) {
    const Step at{row % side, row / side % side, row / (side * side)};
    const auto inside = [side](int coordinate) { return coordinate >= 0 && coordinate < side; };
    std::size_t diagonal = 0;
    double sum = 0;
    for (const Step& step : steps) {
      const int column = row + (step.k * side + step.j) * side + step.i;
      const double w = weight(std::uint64_t{1} * n * std::max(row, column) + std::min(row, column));
      if (step.i == 0 && step.j == 0 && step.k == 0) {
        diagonal = values.size();
      } else {
        sum += w;
      }
      if (inside(at.i + step.i) && inside(at.j + step.j) && inside(at.k + step.k)) {
        columns.push_back(column);
        values.push_back(-w);
      }
    }
    values[diagonal] = sum;
    offsets.push_back(static_cast<int>(values.size()));
  }
};

MatrixSource from_file(const fs::path& path, io::Matrix entries) {
  const auto a = std::make_shared<Matrix>();
  a->n = static_cast<int>(entries.rows);
  a->offsets.assign(entries.rows + 1, 0);
  for (const int row : entries.row_indices) ++a->offsets[row + 1];
  std::partial_sum(a->offsets.begin(), a->offsets.end(), a->offsets.begin());
  a->columns = std::move(entries.column_indices);
  a->values = std::move(entries.values);
  const fs::path plain = path.extension() == ".gz" ? path.stem() : path;
  return {plain.stem(), a->n, false, [a]() -> const Matrix& { return *a; }};
}

}  // namespace

Matrix Matrix::upper_triangle() const {
  Matrix upper;
  upper.n = n;
  for (int row = 0; row < n; ++row) {
    for (int k = offsets[row]; k < offsets[row + 1]; ++k) {
      if (columns[k] < row) continue;
      upper.columns.push_back(columns[k]);
      upper.values.push_back(values[k]);
    }
    upper.offsets.push_back(static_cast<int>(upper.values.size()));
  }
  return upper;
}

MatrixSource stencil(int points, int side) {
  const std::string name = "stencil" + std::to_string(points) + "-" + std::to_string(side);
  return {name, Index{side} * side * side, true, [=]() -> const Matrix& {
            static LastMade<Stencil> last;
            return last.get(name, points, side);
          }};
}

std::vector<MatrixSource> read_matrices(const fs::path& path) {
  std::vector<fs::path> files;
  if (fs::is_directory(path)) {
    for (const fs::directory_entry& entry : fs::directory_iterator(path)) {
      const fs::path& file = entry.path();
      const std::string name = file.filename();
      if (name.ends_with(".mtx") || name.ends_with(".mtx.gz")) files.push_back(file);
    }
    std::sort(files.begin(), files.end());
  } else {
    files.push_back(path);
  }
  std::vector<MatrixSource> sources;
  for (const fs::path& file : files) {
    io::Matrix entries = io::read_matrix(file);
    if (entries.symmetric && entries.rows > 0)
      sources.push_back(from_file(file, std::move(entries)));
  }
  if (sources.empty()) throw std::invalid_argument(path.string() + " holds no symmetric matrix");
  return sources;
}

std::vector<double> test_vector(int n) {
  std::vector<double> v(n);
  for (int i = 0; i < n; ++i) v[i] = weight(~static_cast<std::uint64_t>(i));
  return v;
}

}  // namespace arcqk::bench
