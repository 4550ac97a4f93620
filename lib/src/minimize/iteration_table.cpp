#include <arcqk/iteration_table.hpp>

#include <ostream>

#include "base/text.hpp"

namespace arcqk {
namespace {

std::string number(double value, int decimals,
                   std::chars_format format = std::chars_format::scientific) {
  std::string out;
  append_number(out, value, format, decimals);
  return out;
}

void write_row(std::ostream& out, const std::array<std::string, 8>& cells) {
  constexpr std::array<std::size_t, 8> widths{5, 18, 10, 9, 9, 10, 10, 8};
  for (std::size_t i = 0; i < cells.size(); ++i) {
    out << std::string(cells[i].size() < widths[i] ? widths[i] - cells[i].size() : 1, ' ')
        << cells[i];
  }
  out << '\n' << std::flush;
}

}  // namespace

Action IterationTable::operator()(const Iteration& iteration) {
  constexpr double longest_silence = 5;
  if (iteration.iterations == 0) rows_ = 0;
  Index stride = 1;
  while (iteration.iterations / stride > 100) stride *= 10;
  last_ = iteration;
  is_printed_ = false;
  if (iteration.iterations % stride == 0 || iteration.seconds - printed_seconds_ >= longest_silence)
    finish();
  return Action::proceed;
}

void IterationTable::finish() {
  constexpr Index rows_per_heading = 50;
  if (is_printed_) return;
  if (rows_++ % rows_per_heading == 0) {
    write_row(*out_, {"iter", "objective", "|g|", "|step|", "shift", "rho", "products", "seconds"});
  }
  const auto of_step = [&](double value) { return last_.iterations == 0 ? "-" : number(value, 1); };
  write_row(*out_, {text(last_.iterations), number(last_.objective + 0.0, 9),
                    number(last_.gradient_norm, 2), of_step(last_.step_norm), of_step(last_.shift),
                    of_step(last_.rho) + (last_.accepted ? ' ' : 'r'), text(last_.hessian_products),
                    number(last_.seconds, 2, std::chars_format::fixed)});
  is_printed_ = true;
  printed_seconds_ = last_.seconds;
}

}  // namespace arcqk
