#include "formulas/tracing.hpp"

#include <arcqk/spline.hpp>

#include <algorithm>
#include <atomic>
#include <utility>

#include "base/text.hpp"
#include "formulas/functions.hpp"
#include "parallel/traps.hpp"

namespace arcqk {
namespace {

thread_local Tracing* current_tracing = nullptr;

std::int64_t next_serial() {
  static std::atomic<std::uint32_t> count{0};
  return count++ % INT32_MAX + 1;
}

using Values = std::vector<formulas::Value>;

// Returns the symbols for build(tracing, the arguments' values).
template <class Build>
std::vector<Symbol> record(std::span<const Symbol> arguments, const Build& build) {
  if (current_tracing == nullptr) {
    formulas::Recording of_constants;
    Tracing tracing(of_constants);
    return record(arguments, build);
  }
  Values values;
  for (const Symbol& argument : arguments) values.push_back(current_tracing->value_of(argument));
  const WithoutTraps traps;  // constants are folded, also those of a branch that is not taken
  std::vector<Symbol> results;
  for (const formulas::Value& value : build(*current_tracing, values))
    results.push_back(current_tracing->symbol_for(value));
  return results;
}

void check_matrix(const char* what, Index rows, Index columns, Index entries) {
  const Index order = std::min(rows, columns);
  if (order != 2 && order != 3) {
    refuse("a formula cannot take the ", what, " of a ", rows, " x ", columns,
           " matrix; it must have 2 or 3 of them");
  }
  if (entries != checked_product(rows, columns))
    refuse("a ", rows, " x ", columns, " matrix is given ", entries, " entries");
}

}  // namespace

Tracing::Tracing(formulas::Recording& recording)
    : recording_(recording), serial_(next_serial()), outer_(std::exchange(current_tracing, this)) {}

Tracing::~Tracing() { current_tracing = outer_; }

Symbol Tracing::symbol_for(formulas::Value value) const {
  Symbol symbol(value.factor);
  if (!value.is_constant()) symbol.handle_ = serial_ << 32 | value.node;
  return symbol;
}

formulas::Value Tracing::value_of(Symbol symbol) const {
  const auto node = static_cast<std::int32_t>(symbol.handle_ & INT32_MAX);
  if (!symbol.is_constant() && (symbol.handle_ >> 32 != serial_ || node >= graph().size()))
    refuse("a symbol is used outside the call of its formula, or on another thread");
  return {node, symbol.factor_};
}

Index Tracing::place_of(const std::shared_ptr<const formulas::SplineTable>& spline) {
  std::vector<double>& table = recording_.table;
  const auto [place, is_new] = places_.emplace(spline, length(table));
  if (is_new) table.insert(table.end(), spline->numbers().begin(), spline->numbers().end());
  return place->second;
}

Values Tracing::keep(const formulas::Spectrum& spectrum) {
  if (std::ranges::count(recording_.spectra, spectrum.values, &formulas::Spectrum::values) == 0)
    recording_.spectra.push_back(spectrum);
  return spectrum.values;
}

Symbol Symbol::apply(std::string_view function, std::span<const Symbol> arguments) {
  return record(arguments, [&](Tracing& tracing, const Values& x) {
    return std::array{formulas::call(tracing.graph(), function, x)};
  })[0];
}

std::vector<Symbol> Symbol::eigenvalues(Index order, std::span<const Symbol> entries) {
  check_matrix("eigenvalues", order, order, length(entries));
  return record(entries, [&](Tracing& tracing, const Values& a) {
    return tracing.keep(formulas::spectrum_of(tracing.graph(), order, a));
  });
}

std::vector<Symbol> Symbol::singular_values(Index rows, Index columns,
                                            std::span<const Symbol> entries) {
  check_matrix("singular values", rows, columns, length(entries));
  return record(entries, [&](Tracing& tracing, const Values& given) {
    Values tall = given;
    for (Index k = 0; k < length(given) && rows < columns; ++k)
      tall[k % columns * rows + k / columns] = given[k];
    Values values =
        tracing.keep(formulas::spectrum_of_gram(tracing.graph(), std::min(rows, columns), tall));
    std::ranges::reverse(values);
    for (formulas::Value& value : values) value = tracing.graph().apply(Operation::sqrt, value);
    return values;
  });
}

Spline::Spline(std::span<const ConstVector> axes, ConstVector values)
    : table_(std::make_shared<formulas::SplineTable>(axes, values)) {}

Symbol Spline::operator()(std::span<const Symbol> point) const {
  return record(point, [&](Tracing& tracing, const Values& x) {
    const bool is_constant = std::ranges::all_of(x, &formulas::Value::is_constant);
    return std::array{table_->at(tracing.graph(), x, is_constant ? 0 : tracing.place_of(table_))};
  })[0];
}

double Symbol::value() const {
  if (!is_constant()) {
    refuse("a symbol has no value while its formula is traced; to choose between two ",
           "expressions, use where(condition, a, b)");
  }
  return factor_;
}

}  // namespace arcqk
