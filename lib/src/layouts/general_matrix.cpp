#include "layouts/general_matrix.hpp"

#include "kernels/vectors.hpp"
#include "storage/column_index.hpp"

namespace arcqk {

void GeneralMatrix::set_pattern(const SparsePattern& pattern, std::string_view name, Index rows,
                                Index columns) {
  Executor& executor = context_.executor;
  const PatternReader reader(executor, pattern, name, rows, columns);
  if (fingerprint_ == reader.fingerprint()) return;
  fingerprint_.reset();
  stored_.set_general_pattern(reader, rows, columns);
  has_runs_ = runs_.analyze(stored_.rows(), columns);
  if (!has_runs_) plan_slices(rows, columns);
  fingerprint_ = reader.fingerprint();
}

void GeneralMatrix::plan_slices(Index rows, Index columns) {
  Executor& executor = context_.executor;
  SortedRows sorted;
  const auto& offsets = stored_.rows().offsets;
  sorted.offsets.resize(rows + 1);
  sorted.entries.resize(offsets[rows]);
  executor.for_each(rows + 1, 3 * rows, [&](Index i) { sorted.offsets[i] = offsets[i]; });
  stored_.for_each_entry([&](Index /*row*/, Index column, Index position) {
    sorted.entries[position] = {column, position};
  });
  by_rows_.analyze(sorted, columns);

  sorted = {};
  by_columns_.analyze(index_columns(executor, offsets, stored_.rows().columns.data(), columns),
                      rows);
}

void GeneralMatrix::lay_out() {
  if (has_runs_) return;
  by_rows_.refresh(rows().values);
  by_columns_.refresh(rows().values);
}

double GeneralMatrix::multiply_add(Side side, double a, ConstVector v, double b, ConstVector u,
                                   Vector w) {
  if (!has_runs_) {
    return (side == Side::plain ? by_rows_ : by_columns_)
        .multiply_add<double>(a, v.data(), b, u.data(), w.data(), w.data());
  }
  if (side == Side::plain) return runs_.multiply_add(a, v, b, u, w, false);
  runs_.multiply_transposed(v);
  return runs_.add_held(a, b, u, w);
}

// Lends the layout by columns to the matrix of squares, whose column sums these are.
void GeneralMatrix::square_columns(Vector squares) {
  if (has_runs_) {
    runs_.multiply_transposed({});
    fill(context_, 0, squares);
    runs_.add_held(1, 0, squares, squares);
    return;
  }
  const ConstVector values = rows().values;
  squared_values_.resize(length(values));
  ones_.resize(rows().rows());
  multiply_entries(context_, values, values, squared_values_, values);
  fill(context_, 1, ones_);
  by_columns_.refresh(squared_values_);
  by_columns_.multiply(ones_.data(), squares.data());
  by_columns_.refresh(values);
}

}  // namespace arcqk
