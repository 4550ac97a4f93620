// Any bytes are either refused or give a matrix that keeps the reader's promises.
#include "io/matrix_market.hpp"
#include "io/archive.hpp"

#include <cmath>
#include <cstdlib>
#include <map>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace arcqk;
  io::Matrix matrix;
  try {
    io::TextReader reader("input", io::unpack("input", {data, data + size}));
    matrix = io::read_matrix(reader);
  } catch (const io::FileError&) {
    return 0;
  }
  std::map<std::pair<Index, Index>, double> entries;
  for (std::size_t k = 0; k < matrix.values.size(); ++k) {
    const Index row = matrix.row_indices[k];
    const Index column = matrix.column_indices[k];
    if (row < 0 || row >= matrix.rows || column < 0 || column >= matrix.columns ||
        !std::isfinite(matrix.values[k]) ||
        !entries.emplace(std::pair(row, column), matrix.values[k]).second) {
      std::abort();
    }
  }
  for (const auto& [place, value] : entries) {
    if (matrix.symmetric && entries.at({place.second, place.first}) != value) std::abort();
  }
  return 0;
}
