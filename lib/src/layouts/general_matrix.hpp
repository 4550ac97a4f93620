// A sparse matrix of any shape: by runs of columns, or in slices, once by rows and once by columns.
// Either way both products are SIMD, threaded and reproducible.
#pragma once

#include <optional>

#include "layouts/run_layout.hpp"
#include "layouts/sliced_matrix.hpp"
#include "storage/stored_matrix.hpp"

namespace arcqk {

enum class Side { plain, transposed };

class GeneralMatrix {
 public:
  explicit GeneralMatrix(Context& context)
      : context_(context),
        stored_(context.executor),
        by_rows_(context),
        by_columns_(context),
        runs_(context) {}

  // Checks the pattern, which the user knows as `name`, and analyses it unless it is the last one.
  void set_pattern(const SparsePattern& pattern, std::string_view name, Index rows, Index columns);

  // Write values to input(), in the pattern's order, then call refresh().
  [[nodiscard]] Vector input() { return stored_.input(); }
  void refresh() {
    stored_.take_input();
    lay_out();
  }

  // Or write the stored values themselves, and then call lay_out().
  [[nodiscard]] StoredMatrix& stored() { return stored_; }
  void lay_out();

  [[nodiscard]] const char* layout_name() const { return has_runs_ ? "blocks" : "slices"; }

  // w = a A v + b u, or the same with A', returning w'w. u may be w.
  double multiply_add(Side side, double a, ConstVector v, double b, ConstVector u, Vector w);

  // As in RectangularOperator.
  double begin_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) {
    return has_runs_ ? runs_.multiply_add(a, v, b, u, w, true)
                     : multiply_add(Side::plain, a, v, b, u, w);
  }
  double finish_normal_product(double a, ConstVector v, double b, ConstVector u, Vector w) {
    return has_runs_ ? runs_.add_held(a, b, u, w) : multiply_add(Side::transposed, a, v, b, u, w);
  }

  // The diagonal of A'A.
  void square_columns(Vector squares);

  [[nodiscard]] const CholmodRows& rows() const { return stored_.rows(); }

  // Changes whenever the pattern does.
  [[nodiscard]] std::optional<std::uint64_t> fingerprint() const { return fingerprint_; }

 private:
  void plan_slices(Index rows, Index columns);

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  StoredMatrix stored_;
  SlicedMatrix by_rows_;
  SlicedMatrix by_columns_;
  RunLayout runs_;
  bool has_runs_ = false;
  Buffer<double> squared_values_;
  Buffer<double> ones_;
};

}  // namespace arcqk
