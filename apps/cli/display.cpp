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

void IterationTable::add(const Iteration& iteration) {
  constexpr double longest_silence = 5;
  Index stride = 1;
  while (iteration.iterations / stride > 100) stride *= 10;
  last_ = iteration;
  last_printed_ = false;
  if (iteration.iterations % stride == 0 ||
      iteration.seconds - printed_seconds_ >= longest_silence) {
    print(iteration);
  }
}

void IterationTable::finish() {
  progress_line_.clear();
  if (!last_printed_) print(last_);
}

void IterationTable::print(const Iteration& iteration) {
  constexpr Index rows_per_heading = 50;
  progress_line_.clear();
  if (rows_++ % rows_per_heading == 0) {
    *out_ << cell("iter", 5) << cell("objective", 18) << cell("|g|", 10) << cell("|step|", 9)
          << cell("shift", 9) << cell("rho", 10) << cell("products", 10) << cell("seconds", 8)
          << '\n';
  }
  const auto of_step = [&](double value) {
    return iteration.iterations == 0 ? std::string("-") : scientific(value, 1);
  };
  *out_ << cell(std::to_string(iteration.iterations), 5)
        << cell(scientific(sign_ * iteration.objective + 0.0, 9), 18)
        << cell(scientific(iteration.gradient_norm, 2), 10) << cell(of_step(iteration.step_norm), 9)
        << cell(of_step(iteration.shift), 9)
        << cell(of_step(iteration.rho), 9) + (iteration.accepted ? ' ' : 'r')
        << cell(std::to_string(iteration.hessian_products), 10)
        << cell(fixed(iteration.seconds, 2), 8) << '\n'
        << std::flush;
  last_printed_ = true;
  printed_seconds_ = iteration.seconds;
}

}  // namespace arcqk::cli
