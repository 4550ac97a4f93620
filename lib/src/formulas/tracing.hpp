// The recording of a user's formula into a graph.
#pragma once

#include <arcqk/symbol.hpp>

#include "formulas/graph.hpp"

namespace arcqk {

// While one exists, what this thread does to symbols goes into its graph.
class Tracing {
 public:
  explicit Tracing(formulas::Graph& graph);
  ~Tracing();
  Tracing(const Tracing&) = delete;
  Tracing& operator=(const Tracing&) = delete;

  [[nodiscard]] Symbol symbol_for(formulas::Value value) const;

  // Refuses a symbol of another formula.
  [[nodiscard]] formulas::Value value_of(Symbol symbol) const;

  [[nodiscard]] Symbol call(std::string_view function, std::span<const Symbol> arguments) const;

 private:
  formulas::Graph& graph_;
  std::int64_t serial_;  // in the upper half of its symbols' handles
  const Tracing* outer_;
};

}  // namespace arcqk
