// A symmetric sparse matrix: multiplied in the layout that suits it.
#pragma once

#include <memory>

#include "layouts/layout.hpp"

namespace arcqk {

class SymmetricMatrix {
 public:
  // Tests and benchmarks may name a layout, which is then used if it can hold the pattern.
  explicit SymmetricMatrix(Context& context, std::string_view wanted = "auto")
      : context_(context), wanted_(wanted), stored_(context.executor) {}

  // Checks the pattern, which the user knows as `name`, and stores it unless it is the last one.
  void set_pattern(const SparsePattern& pattern, std::string_view name, Index n);

  // Write values to input(), in the pattern's order, then call refresh().
  [[nodiscard]] Vector input() { return stored_.input(); }
  void refresh();

  // Between the first refresh() for a pattern and any use: see symmetry.hpp.
  void check_symmetry(const SparsePattern& pattern, std::string_view name, double tolerance);

  // In place of refresh(), after the stored values themselves have been written.
  void refresh_layout();

  // Known after refresh().
  [[nodiscard]] Layout& layout() const { return *layout_; }
  [[nodiscard]] const char* layout_name() const { return layout_name_; }

  [[nodiscard]] StoredMatrix& stored() { return stored_; }
  [[nodiscard]] const CholmodRows& rows() const { return stored_.rows(); }

  // Whether its pattern is a chain, a narrow band or nearly a tree. A Cholesky factor then has at
  // most about this many times its entries.
  static constexpr double thin_fill = 2;
  bool is_thin();

  // Changes whenever the pattern does.
  [[nodiscard]] std::optional<std::uint64_t> fingerprint() const { return fingerprint_; }

 private:
  void choose_layout();

  Context& context_;
  std::string_view wanted_;
  std::optional<std::uint64_t> fingerprint_;
  bool is_symmetry_checked_ = false;
  std::optional<bool> is_thin_;
  StoredMatrix stored_;
  std::unique_ptr<Layout> layout_;
  const char* layout_name_ = "";
};

}  // namespace arcqk
