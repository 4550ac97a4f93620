#include "formulas/tracing.hpp"

#include <atomic>
#include <utility>

#include "base/text.hpp"
#include "formulas/functions.hpp"
#include "parallel/traps.hpp"

namespace arcqk {
namespace {

thread_local const Tracing* current_tracing = nullptr;

std::int64_t next_serial() {
  static std::atomic<std::uint32_t> count{0};
  return count++ % INT32_MAX + 1;
}

}  // namespace

Tracing::Tracing(formulas::Graph& graph)
    : graph_(graph), serial_(next_serial()), outer_(std::exchange(current_tracing, this)) {}

Tracing::~Tracing() { current_tracing = outer_; }

Symbol Tracing::symbol_for(formulas::Value value) const {
  Symbol symbol(value.factor);
  if (!value.is_constant()) symbol.handle_ = serial_ << 32 | value.node;
  return symbol;
}

formulas::Value Tracing::value_of(Symbol symbol) const {
  const auto node = static_cast<std::int32_t>(symbol.handle_ & INT32_MAX);
  if (!symbol.is_constant() && (symbol.handle_ >> 32 != serial_ || node >= graph_.size()))
    refuse("a symbol is used outside the call of its formula, or on another thread");
  return {node, symbol.factor_};
}

Symbol Tracing::call(std::string_view function, std::span<const Symbol> arguments) const {
  std::vector<formulas::Value> values;
  for (const Symbol& argument : arguments) values.push_back(value_of(argument));
  const WithoutTraps traps;  // constants are folded, also those of a branch that is not taken
  return symbol_for(formulas::call(graph_, function, values));
}

Symbol Symbol::apply(std::string_view function, std::span<const Symbol> arguments) {
  if (current_tracing != nullptr) return current_tracing->call(function, arguments);
  formulas::Graph of_constants;
  return Tracing(of_constants).call(function, arguments);
}

double Symbol::value() const {
  if (!is_constant()) {
    refuse("a symbol has no value while its formula is traced; to choose between two ",
           "expressions, use where(condition, a, b)");
  }
  return factor_;
}

}  // namespace arcqk
