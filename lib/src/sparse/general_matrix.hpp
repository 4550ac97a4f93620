// A sparse matrix of any shape: laid out once by rows and once by columns.
// So both products only gather, which makes them SIMD, threaded and reproducible alike.
#pragma once

#include <optional>

#include "sparse/sliced_matrix.hpp"
#include "sparse/stored_matrix.hpp"

namespace arcqk {

enum class Side { plain, transposed };

class GeneralMatrix {
 public:
  explicit GeneralMatrix(Context& context)
      : context_(context), stored_(context.executor), by_rows_(context), by_columns_(context) {}

  // Checks the pattern, which the user knows as `name`, and analyses it unless it is the last one.
  void set_pattern(const SparsePattern& pattern, std::string_view name, Index rows, Index columns);

  // Write values to input(), in the pattern's order, then call refresh().
  [[nodiscard]] Vector input() { return stored_.input(); }
  void refresh();

  // w = a A v + b u, or the same with A', returning w'w. u may be w.
  double multiply_add(Side side, double a, ConstVector v, double b, ConstVector u, Vector w) {
    return (side == Side::plain ? by_rows_ : by_columns_)
        .multiply_add<double>(a, v.data(), b, u.data(), w.data(), w.data());
  }

  // The diagonal of A'A.
  void square_columns(Vector squares);

  [[nodiscard]] const CompressedRows& rows() const { return stored_.rows(); }

  // Changes whenever the pattern does.
  [[nodiscard]] std::optional<std::uint64_t> fingerprint() const { return fingerprint_; }

 private:
  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  StoredMatrix stored_;
  SlicedMatrix by_rows_;
  SlicedMatrix by_columns_;
  Buffer<double> squared_values_;
  Buffer<double> ones_;
};

}  // namespace arcqk
