// A Jacobian whose rows meet whole blocks of unknowns, such as a camera and a point.
//
// The columns are cut into short runs, such that a row has all of a run or none of it. Products
// then read the compressed rows' own values, a run at a time, so nothing is copied when those
// change. One pass serves both A v and A' times the result. For that, each of a fixed set of tasks
// adds into slots of its own, which are summed in order.
#pragma once

#include <vector>

#include "kernels/context.hpp"
#include "storage/cholmod_rows.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk {

class RunLayout {
 public:
  explicit RunLayout(Context& context) : context_(context) {}

  // Returns false if slices would be faster. The matrix must outlive its use.
  bool analyze(const CholmodRows& matrix, Index columns);

  // w = a A v + b u, returning w'w. u may be w. With `fuses_products`, it then holds A'w.
  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w,
                      bool fuses_products);

  // Makes it hold A'v; or without a v, the diagonal of A'A.
  void multiply_transposed(ConstVector v);

  // w = a y + b u for the y that it holds, returning w'w. u may be w.
  double add_held(double a, double b, ConstVector u, Vector w);

 private:
  [[nodiscard]] Index run_count() const { return length(starts_) - 1; }
  [[nodiscard]] Index first_group(Index task) const { return groups_ * task / tasks_; }
  void find_group_size();
  Buffer<std::int32_t> find_runs(Index columns);
  void find_slots();
  double pass(const RunsJob& job);

  Context& context_;
  const CholmodRows* matrix_ = nullptr;
  Index group_size_ = 1;  // consecutive rows with one pattern
  Index groups_ = 0;
  Index tasks_ = 1;
  std::vector<std::int32_t> starts_;  // each run's first column, and then their count
  Buffer<Index> group_offsets_;
  Buffer<RunPlace> places_;
  Buffer<Index> task_slots_;  // where each task's slots begin
  SortedRows slots_;          // each run's, as `source`s
  Buffer<double> padded_;     // v, by runs
  Buffer<double> sums_;
};

}  // namespace arcqk
