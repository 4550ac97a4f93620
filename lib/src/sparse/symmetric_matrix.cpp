#include "sparse/symmetric_matrix.hpp"

#include <cmath>

namespace arcqk {

void SymmetricMatrix::set_pattern(const SparsePattern& pattern, std::string_view name, Index n) {
  const PatternReader reader(context_.executor, pattern, name, n, n);
  if (fingerprint_ == reader.fingerprint()) return;
  fingerprint_.reset();
  stored_.set_symmetric_pattern(reader, n);

  // Slices hold both triangles, so diagonals move fewer bytes until they are nearly half padding.
  const double most_padding = wanted_ == Layout::diagonals ? HUGE_VAL : 1.75;
  if (wanted_ != Layout::slices && diagonals_.analyze(lower(), most_padding)) {
    layout_ = Layout::diagonals;
  } else {
    layout_ = Layout::slices;
    const auto both_triangles = [&](const auto& emit) {
      stored_.for_each_entry([&](Index row, Index column, Index position) {
        emit(row, column, position);
        if (row != column) emit(column, row, position);
      });
    };
    slices_.analyze(sort_into_rows(context_.executor, n, both_triangles), n);
  }
  fingerprint_ = reader.fingerprint();
}

void SymmetricMatrix::refresh() {
  stored_.take_input();
  if (layout_ == Layout::diagonals) return diagonals_.refresh(lower());
  slices_.refresh(lower().values());
}

void SymmetricMatrix::multiply(ConstVector x, Vector y) {
  if (layout_ == Layout::diagonals) return diagonals_.multiply(x, y);
  slices_.multiply(context_.kernels.product, x, y);
}

void SymmetricMatrix::multiply_absolute(ConstVector x, Vector y) {
  if (layout_ == Layout::diagonals) return diagonals_.multiply_absolute(x, y);
  slices_.multiply(context_.kernels.absolute_product, x, y);
}

double SymmetricMatrix::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  if (layout_ == Layout::slices) return slices_.multiply_add(a, v, b, u, w, v);
  return diagonals_.multiply_add({a, v.data(), b, u.data(), 0, w.data()});
}

Index SymmetricMatrix::product_bytes() const {
  return layout_ == Layout::diagonals ? diagonals_.product_bytes() : slices_.product_bytes();
}

}  // namespace arcqk
