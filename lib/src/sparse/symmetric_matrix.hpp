// A symmetric sparse matrix: stored by CHOLMOD, and multiplied in the layout that suits it.
#pragma once

#include <optional>

#include "sparse/diagonal_layout.hpp"
#include "sparse/sliced_layout.hpp"
#include "sparse/stored_matrix.hpp"

namespace arcqk {

enum class Layout { automatic, diagonals, slices };

class SymmetricMatrix {
 public:
  // Tests and benchmarks may name a layout. A pattern with too many diagonals gets slices anyway.
  explicit SymmetricMatrix(Context& context, Layout wanted = Layout::automatic)
      : context_(context),
        wanted_(wanted),
        stored_(context.executor),
        diagonals_(context),
        slices_(context) {}

  // Checks the pattern, which the user knows as `name`, and analyses it unless it is the last one.
  void set_pattern(const SparsePattern& pattern, std::string_view name, Index n);

  // Write values to input(), in the pattern's order, then call refresh().
  [[nodiscard]] Vector input() { return stored_.input(); }
  void refresh();

  // y = A x
  void multiply(ConstVector x, Vector y);

  // y = |A| x, with the absolute values of the entries.
  void multiply_absolute(ConstVector x, Vector y);

  // w = a A v + b u, returning v'w. u may be w.
  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w);

  // The layout, if it can do a whole Lanczos step in one pass.
  [[nodiscard]] DiagonalLayout* one_pass_layout() {
    return layout_ == Layout::diagonals ? &diagonals_ : nullptr;
  }

  [[nodiscard]] Layout layout() const { return layout_; }
  [[nodiscard]] const CholmodMatrix& lower() const { return stored_.matrix(); }

  // Changes whenever the pattern does.
  [[nodiscard]] std::optional<std::uint64_t> fingerprint() const { return fingerprint_; }

  // The bytes of the matrix that a product reads.
  [[nodiscard]] Index product_bytes() const;

 private:
  Context& context_;
  Layout wanted_;
  Layout layout_ = Layout::slices;
  std::optional<std::uint64_t> fingerprint_;
  StoredMatrix stored_;
  DiagonalLayout diagonals_;
  SlicedLayout slices_;
};

}  // namespace arcqk
