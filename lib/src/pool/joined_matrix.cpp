#include "pool/joined_matrix.hpp"

#include <algorithm>

#include "base/at_exit.hpp"
#include "base/text.hpp"
#include "storage/pattern_reader.hpp"

namespace arcqk {
namespace {

thread_local JoinedMatrix* matrix_in_making = nullptr;

}  // namespace

detail::Room detail::room_for_entries(Index count) {
  if (matrix_in_making == nullptr) refuse("only pooled ranks have room for a matrix's entries");
  return matrix_in_making->room_for(count);
}

void JoinedMatrix::place(Index entries) {
  entries_ = crew_.share(entries);
  column_indices_ = crew_.array<std::int32_t>(name_, "columns", entries_.total);
}

void JoinedMatrix::write_offsets(IndexView own, Index base) {
  offsets_ = crew_.array<Index>(name_, "offsets", rows_.total + 1);
  if (crew_.leads()) offsets_[0] = 0;
  for (Index row = 1; row <= rows_.count; ++row)
    offsets_[rows_.first + row] = entries_.first + own[row] - base;
}

void JoinedMatrix::join(const SparsePattern& given) {
  const bool may_lack = rows_.count == 0 && !is_given(given);
  const SparsePattern own = may_lack ? SparsePattern::dense_rows(0, columns_) : given;
  if (own.rows() != rows_.count || own.columns() != columns_) {
    refuse(name_, " is ", own.rows(), " by ", own.columns(), "; it must be ", rows_.count, " by ",
           columns_, ", with this rank's rows and the columns of all ranks");
  }
  const PatternReader reader(crew_.executor(), own, name_, rows_.count, columns_);
  place(own.value_count());
  const bool has_rows = rows_.count == 0 || (reader.is_packed() && !reader.is_by_columns());
  is_compressed_ = !crew_.ranks().any(!has_rows);
  if (is_compressed_) {
    write_offsets(own.outer(), reader.base());
  } else {
    row_indices_ = crew_.array<std::int32_t>(name_, "rows", entries_.total);
  }
  const std::span columns = entries_.of(column_indices_);
  std::ranges::fill(columns, -1);
  reader.for_each_entry([&](Index row, Index column, Index position) {
    columns[position] = static_cast<std::int32_t>(column);
    if (!is_compressed_)
      row_indices_[entries_.first + position] = static_cast<std::int32_t>(rows_.first + row);
  });
  if (reader.is_declared_symmetric() || std::ranges::count(columns, -1) > 0)
    refuse(name_, ": across ranks, a cholmod_sparse must be packed and have an stype of 0");
}

void JoinedMatrix::join(const SparseMatrix& own) {
  if (length(own.values) != own.pattern.value_count()) {
    refuse(name_, " has ", own.values.size(), " values, and its pattern needs ",
           own.pattern.value_count());
  }
  join(own.pattern);
  values_ = crew_.array<double>(name_, "values", entries_.total);
  std::ranges::copy(own.values, entries_.of(values_).begin());
}

void JoinedMatrix::join(FunctionRef<SparseMatrix()> callback) {
  is_in_room_ = false;
  const AtExit leave([outer = std::exchange(matrix_in_making, this)] { matrix_in_making = outer; });
  const SparseMatrix own = callback();
  if (!is_in_room_) return join(own);
  is_compressed_ = true;
  write_offsets(own.pattern.outer(), 0);
}

detail::Room JoinedMatrix::room_for(Index entries) {
  place(entries);
  values_ = crew_.array<double>(name_, "values", entries_.total);
  is_in_room_ = true;
  return {entries_.of(column_indices_), entries_.of(values_)};
}

SparseMatrix JoinedMatrix::whole() const {
  return {is_compressed_
              ? SparsePattern::compressed_rows(rows_.total, columns_, offsets_, column_indices_)
              : SparsePattern::triplets(rows_.total, columns_, row_indices_, column_indices_),
          values_};
}

}  // namespace arcqk
