// The recording of a user's formula into a graph.
#pragma once

#include <arcqk/symbol.hpp>

#include <map>

#include "formulas/spectra.hpp"
#include "formulas/spline_table.hpp"

namespace arcqk {

namespace formulas {

// A graph, with what its nodes refer to.
struct Recording {
  Graph graph;
  std::vector<double> table;  // for Operation::gather
  std::vector<Spectrum> spectra;
};

}  // namespace formulas

// While one exists, what this thread does to symbols goes into its recording.
class Tracing {
 public:
  explicit Tracing(formulas::Recording& recording);
  ~Tracing();
  Tracing(const Tracing&) = delete;
  Tracing& operator=(const Tracing&) = delete;

  [[nodiscard]] Symbol symbol_for(formulas::Value value) const;

  // Refuses a symbol of another formula.
  [[nodiscard]] formulas::Value value_of(Symbol symbol) const;

  [[nodiscard]] formulas::Graph& graph() const { return recording_.graph; }

  // Where a spline's numbers start in the table, which gets them once.
  Index place_of(const std::shared_ptr<const formulas::SplineTable>& spline);

  // Keeps it once, and returns its eigenvalues.
  std::vector<formulas::Value> keep(const formulas::Spectrum& spectrum);

 private:
  formulas::Recording& recording_;
  std::map<std::shared_ptr<const formulas::SplineTable>, Index> places_;
  std::int64_t serial_;  // in the upper half of its symbols' handles
  Tracing* outer_;
};

}  // namespace arcqk
