// Which unknowns of A'A to eliminate first, and the pattern of the Schur complement that is left.
//
// Those are the local runs of columns, such as a scene's points. They meet far fewer rows than any
// run with which they share a row, so no two of them share one. The others, such as the cameras,
// are kept. A pose graph has only those.
#pragma once

#include "factors/block_pattern.hpp"

namespace arcqk {

class SchurPattern {
 public:
  // Finds the local runs and their links, in time that is linear in the pattern.
  SchurPattern(Executor& executor, const CholmodRows& a, Index columns);

  // The pattern of the complement's lower triangle, with whole diagonal blocks. The rows of a kept
  // run all have the same columns.
  void find_complement(Executor& executor, CholmodRows& complement);

  // Between a local run and a kept one. Its block of numbers has a row for each local column.
  struct Link {
    Index values;
    std::int32_t run;  // the kept one
    std::int32_t width;
  };

  [[nodiscard]] bool is_local(Index run) const { return kept_starts[run] == kept_starts[run + 1]; }

  // In the order of their kept runs.
  [[nodiscard]] std::span<const Link> links_of(Index run) const {
    return {links.data() + link_offsets[run], links.data() + link_offsets[run + 1]};
  }

  // Calls body(begin, end) on ranges of runs of about equal work, for the local or the kept ones.
  template <class Body>
  void for_ranges(Executor& executor, bool are_local, Index work, const Body& body) const {
    const std::vector<Index>& cuts = are_local ? local_cuts_ : kept_cuts_;
    executor.for_each_uneven(length(cuts) - 1, work, [&](Index k) { body(cuts[k], cuts[k + 1]); });
  }

  BlockPattern blocks;
  Buffer<Index> kept_starts;  // each run's first row in the complement, and then their count

  // A local run's numbers are its square block, and then its links'.
  Buffer<Index> value_offsets;
  Buffer<Index> link_offsets;
  Buffer<Link> links;

  // A kept run's links. An entry's `column` is the local run, and its `source` the link.
  SortedRows links_to;

  // Multiply-adds for the local runs' numbers, and for the complement's.
  double local_work = 0;
  double kept_work = 0;

  double most_blocks = 0;  // in the complement

 private:
  void find_links(Executor& executor);
  void share_out(Executor& executor);

  std::vector<Index> local_cuts_;
  std::vector<Index> kept_cuts_;
};

}  // namespace arcqk
