// Loops on the solver's threads, for use inside callbacks.
//
// A second thread pool in a callback fights the solver's for the cores; these loops share it.
// Outside a solve they use the threads and backend that the environment asks for. A loop nested in
// another runs serially. An exception from a body reaches the loop's caller.
#pragma once

#include <arcqk/export.h>
#include <arcqk/view.hpp>

namespace arcqk {
namespace detail {
using RangeFunction = double (*)(const void* body, Index begin, Index end);
ARCQK_API void parallel_for(Index count, Index cost, RangeFunction function, const void* body);
ARCQK_API double parallel_sum(Index count, Index cost, RangeFunction function, const void* body);

// For `hessian_matrix` or `jacobian_matrix` on pooled ranks, all of which then call it: room for
// this rank's entries where the solver reads them. The callback returns compressed rows on it.
struct Room {
  std::span<std::int32_t> columns;
  Vector values;
};
ARCQK_API Room room_for_entries(Index count);
}  // namespace detail

/// Calls body(begin, end) on disjoint ranges that cover 0 to count - 1, possibly at the same time.
/// `cost` is the work for one item, in units of about one multiply-add on memory: short loops run
/// serially.
template <class Body>
void parallel_for(Index count, const Body& body, Index cost = 1) {
  const detail::RangeFunction function = [](const void* erased, Index begin, Index end) {
    (*static_cast<const Body*>(erased))(begin, end);
    return 0.0;
  };
  detail::parallel_for(count, cost, function, &body);
}

/// Like parallel_for, and adds up what the calls return. The ranges and the order of addition
/// depend on `count` and `cost` alone, so the sum has the same bits on any number of threads.
template <class Body>
double parallel_sum(Index count, const Body& body, Index cost = 1) {
  const detail::RangeFunction function = [](const void* erased, Index begin, Index end) -> double {
    return (*static_cast<const Body*>(erased))(begin, end);
  };
  return detail::parallel_sum(count, cost, function, &body);
}

}  // namespace arcqk
