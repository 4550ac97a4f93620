#include <arcqk/parallel.hpp>

#include "c/boundary.hpp"

using arcqk::Index;
using arcqk::c::call;
using arcqk::c::checked_size;
using arcqk::c::guarded;
using arcqk::c::required;

arcqk_error arcqk_parallel_for(arcqk_index count, arcqk_loop_body body, void* data,
                               arcqk_index cost) {
  return guarded([&] {
    required(body, "body");
    const auto range = [&](Index begin, Index end) { call("loop body", body, begin, end, data); };
    arcqk::parallel_for(checked_size(count, "the loop"), range, cost);
  });
}

arcqk_error arcqk_parallel_sum(arcqk_index count, arcqk_sum_body body, void* data, arcqk_index cost,
                               double* sum) {
  return guarded([&] {
    required(body, "body");
    required(sum, "sum");
    const auto range = [&](Index begin, Index end) {
      double share = 0;
      call("loop body", body, begin, end, &share, data);
      return share;
    };
    *sum = arcqk::parallel_sum(checked_size(count, "the loop"), range, cost);
  });
}
