// Real matrices and vectors in the Matrix Market format.
#pragma once

#include <arcqk/sparse.hpp>

#include <span>
#include <vector>

#include "io/output_file.hpp"
#include "io/text_reader.hpp"

namespace arcqk::io {

// The most rows or columns of a matrix that is read.
inline constexpr Index max_dimension = (Index{1} << 31) - 1;

// Every entry of a matrix, both triangles of a symmetric one included. Entries count from 0, are
// sorted by row and then column, and stand once each.
struct Matrix {
  Index rows = 0;
  Index columns = 0;
  std::vector<std::int32_t> row_indices;
  std::vector<std::int32_t> column_indices;
  std::vector<double> values;

  // Whether the values are symmetric, however the file stores them. If they are, so is the pattern.
  bool symmetric = false;

  // For a square matrix that is not symmetric: a phrase that names two entries that differ.
  std::string asymmetry;

  // A view of this matrix, which must outlive it.
  [[nodiscard]] SparseMatrix sparse() const {
    return {SparsePattern::triplets(rows, columns, row_indices, column_indices), values};
  }
};

// Reads a coordinate or array file: real, integer or pattern; general, symmetric or skew-symmetric.
// Repeated entries are added.
Matrix read_matrix(const std::filesystem::path& path);
Matrix read_matrix(TextReader& reader);

// Writes an array of columns of equal length, with 17 digits, and commits the file.
void write_columns(OutputFile& file, std::span<const ConstVector> columns);

}  // namespace arcqk::io
