// The entries of compressed rows, column by column.
#pragma once

#include "storage/cholmod_rows.hpp"
#include "storage/transpose.hpp"

namespace arcqk {

// Row j of the result lists column j. An entry's `column` is its row, and its `source` its
// position.
inline SortedRows index_columns(Executor& executor, std::span<const Index> offsets,
                                const std::int32_t* columns, Index column_count) {
  SortedRows index;
  index.offsets.resize(column_count + 1);
  transpose(
      executor, offsets, columns, index.offsets, [](Index, Index) { return true; },
      [](Index) { return 0; }, [&](Index total) { index.entries.resize(total); },
      [&](Index row, Index k, Index place) {
        index.entries[place] = {row, k};
      });
  return index;
}

}  // namespace arcqk
