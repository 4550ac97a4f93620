// What people see while a solve runs.
#pragma once

#include <arcqk/summary.hpp>

#include <iosfwd>
#include <string>

namespace arcqk::cli {

// printf's %.*e and %.*f, and a right-aligned table cell.
std::string scientific(double value, int decimals);
std::string fixed(double value, int decimals);
std::string cell(const std::string& text, std::size_t width);

// One line on standard error that rewrites itself. It shows on a terminal only.
class ProgressLine {
 public:
  ProgressLine() = default;
  ~ProgressLine() { clear(); }
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  static bool available();
  void show(const Progress& progress);
  void clear();

 private:
  bool visible_ = false;
};

// A row for each of the first 100 iterations, then for every 10th up to 1,000, and so on, but at
// least one every five seconds.
class IterationTable {
 public:
  // The objective is shown times `sign`.
  IterationTable(std::ostream& out, double sign) : out_(&out), sign_(sign) {}

  void add(const Iteration& iteration);

  // Prints the last iteration, if it was left out.
  void finish();

  ProgressLine& progress_line() { return progress_line_; }

 private:
  void print(const Iteration& iteration);

  std::ostream* out_;
  double sign_;
  ProgressLine progress_line_;
  Iteration last_;
  bool last_printed_ = true;
  Index rows_ = 0;
  double printed_seconds_ = 0;
};

}  // namespace arcqk::cli
