// The programs' table of iterations, as a callback:
//   options.on_iteration = arcqk::IterationTable(std::cout);
#pragma once

#include <arcqk/export.h>
#include <arcqk/abi.hpp>
#include <arcqk/summary.hpp>

#include <iosfwd>

namespace arcqk {

/// Prints a row for each of the first 100 iterations, then for every 10th up to 1,000, and so on,
/// but at least one every five seconds. It begins a new table with each solve.
class ARCQK_API IterationTable {
 public:
  /// The stream must outlive the table's use.
  explicit IterationTable(std::ostream& out) : out_(&out) {}

  /// Never asks to stop.
  Action operator()(const Iteration& iteration);

  /// Prints the last iteration, if it was left out. To call this, give the solver a std::ref.
  void finish();

 private:
  std::ostream* out_;
  Iteration last_;
  bool is_printed_ = true;
  Index rows_ = 0;
  double printed_seconds_ = 0;
};

}  // namespace arcqk
