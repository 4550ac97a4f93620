#include "sparse/general_matrix.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {

void GeneralMatrix::set_pattern(const SparsePattern& pattern, std::string_view name, Index rows,
                                Index columns) {
  Executor& executor = context_.executor;
  const PatternReader reader(executor, pattern, name, rows, columns);
  if (fingerprint_ == reader.fingerprint()) return;
  fingerprint_.reset();
  stored_.set_general_pattern(reader, rows, columns);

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
  sorted = sort_into_rows(executor, columns, [&](const auto& emit) {
    stored_.for_each_entry([&](Index i, Index j, Index position) { emit(j, i, position); });
  });
  by_columns_.analyze(sorted, rows);
  fingerprint_ = reader.fingerprint();
}

void GeneralMatrix::refresh() {
  stored_.take_input();
  by_rows_.refresh(rows().values);
  by_columns_.refresh(rows().values);
}

// Lends the layout by columns to the matrix of squares, whose column sums these are.
void GeneralMatrix::square_columns(Vector squares) {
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
