// The structure of a Cholesky factor, as dense panels of columns that share their rows.
#pragma once

#include <vector>

#include "sparse/compressed_rows.hpp"
#include "sparse/sorted_rows.hpp"

namespace arcqk {

// An order of the unknowns that keeps the factor small, and what that factor costs.
struct Elimination {
  // Of a stored lower triangle; or, given a bandwidth, of its entries that near to the diagonal, in
  // their own order.
  Elimination(const CompressedRows& lower, Index bandwidth);

  std::vector<Index> order;   // the unknown in each place
  std::vector<Index> counts;  // of each of the factor's columns, at least
  Index bandwidth;
  double flops = 0;
  double entries = 0;
};

struct Supernodes {
  static constexpr Index widest = 96;

  // Stored by columns, with the diagonal block's rows first.
  struct Panel {
    Index first;  // column
    Index width;
    Index height;
    Index rows;    // where its row numbers begin
    Index values;  // and its values
  };

  Supernodes(Executor& executor, const CompressedRows& lower, const Elimination& elimination);

  [[nodiscard]] std::span<const std::int32_t> rows_of(const Panel& panel) const {
    return std::span(rows).subspan(panel.rows, panel.height);
  }

  std::vector<Panel> panels;
  std::vector<std::int32_t> rows;
  Index value_count = 0;
  Buffer<Index> places;  // of each of the matrix's entries among the values, or -1

  // For each panel, those that update it: an entry's `column` is such a panel, and its `source` the
  // first of that one's rows which lies in this one's columns.
  SortedRows updates;

  // Row l holds the panels that depend on earlier rows' alone, as `column`s.
  SortedRows levels;
};

}  // namespace arcqk
