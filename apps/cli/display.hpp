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

}  // namespace arcqk::cli
