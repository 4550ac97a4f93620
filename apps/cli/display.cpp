#include "cli/display.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <sstream>

namespace arcqk::cli {
namespace {

std::string format(double value, int decimals, std::ios_base& (*notation)(std::ios_base&)) {
  std::ostringstream text;
  text << notation << std::setprecision(decimals) << value;
  return text.str();
}

// A line that wraps cannot be rewritten.
std::size_t usable_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1U : 79U;
}

constexpr const char* erase_line = "\r\x1b[K";

}  // namespace

std::string scientific(double value, int decimals) {
  return format(value, decimals, std::scientific);
}

std::string fixed(double value, int decimals) { return format(value, decimals, std::fixed); }

std::string cell(const std::string& text, std::size_t width) {
  return std::string(text.size() < width ? width - text.size() : 1, ' ') + text;
}

bool ProgressLine::available() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) == 1 &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

void ProgressLine::show(const Progress& progress) {
  const std::string line =
      "  inner " + std::to_string(progress.inner_iterations) + ", shift " +
      scientific(progress.shift, 1) + ", residual " + scientific(progress.residual_norm, 2) +
      " -> " + scientific(progress.tolerance, 2) + ", " + fixed(progress.seconds, 1) + " s";
  std::cerr << erase_line + line.substr(0, usable_columns());
  visible_ = true;
}

void ProgressLine::clear() {
  if (visible_) std::cerr << erase_line;
  visible_ = false;
}

}  // namespace arcqk::cli
