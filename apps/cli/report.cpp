#include "cli/report.hpp"

#include <ostream>

#include "cli/display.hpp"
#include "io/text_reader.hpp"

namespace arcqk::cli {
namespace {

template <class Struct>
Record fields_of(const Struct& given) {
  Record record;
  for_each_field(given, [&]<class Value>(const char* name, const Value& value) {
    if constexpr (std::is_same_v<Value, Times>) {
      record.push_back({name, fields_of(value)});
    } else if constexpr (std::is_same_v<Value, std::string_view>) {
      record.push_back({name, std::string(value)});
    } else {
      record.push_back({name, value});
    }
  });
  return record;
}

}  // namespace

void print(std::ostream& out, const Summary& summary) {
  out << summary.message << "\n\nstatus          " << to_string(summary.status)
      << "\nstability       " << to_string(summary.stability) << "\nunknowns        " << summary.n
      << (summary.active_bounds > 0 ? " (" + std::to_string(summary.active_bounds) + " at a bound)"
                                    : "")
      << "\nobjective       " << io::format_number(summary.objective) << " (from "
      << io::format_number(summary.initial_objective) << ")"
      << "\ngradient norm   " << scientific(summary.gradient_norm, 3) << " (from "
      << scientific(summary.initial_gradient_norm, 3) << "; tolerance "
      << scientific(summary.tolerance, 3) << ")"
      << "\niterations      " << summary.iterations << " (" << summary.rejected_steps
      << " rejected)"
      << "\nevaluations     " << summary.objective_evaluations << " objective, "
      << summary.gradient_evaluations << " gradient, " << summary.hessian_evaluations << " Hessian"
      << "\nproducts        " << summary.hessian_products << " (" << summary.products_replayed
      << " replayed)"
      << "\nshifts          " << summary.columns_formed << " formed, " << summary.shifts_resumed
      << " resumed"
      << "\ncurvature       " << summary.hessian << "; preconditioner " << summary.preconditioner
      << "; " << summary.factorizations << " factorisations"
      << "\nstorage         " << summary.precision << " precision; layout " << summary.layout
      << "\ntime            " << fixed(summary.seconds, 3) << " s on " << summary.threads
      << (summary.threads == 1 ? " thread (" : " threads (") << summary.backend << ", "
      << summary.simd << ")\n";
  int count = 0;
  for_each_field(summary.times, [&](const char* phase, double seconds) {
    out << (count % 4 == 0 ? "                " : ", ") << phase << ' ' << fixed(seconds, 3);
    if (++count % 4 == 0) out << '\n';
  });
}

Record to_record(const Summary& summary) { return fields_of(summary); }

void print(std::ostream& out, const DerivativeReport& report) {
  for (const DerivativeCheck& check : report.checks) {
    out << check.callback << (check.passed ? ": passed\n" : ": FAILED\n");
    if (check.worst.empty()) continue;
    out << cell("row", 10) << cell("column", 10) << cell("given", 18) << cell("estimate", 18)
        << cell("error", 10) << '\n';
    for (const DerivativeEntry& entry : check.worst) {
      out << cell(std::to_string(entry.row), 10) << cell(std::to_string(entry.column), 10)
          << cell(scientific(entry.given, 8), 18) << cell(scientific(entry.estimate, 8), 18)
          << cell(scientific(entry.error, 1), 10) << '\n';
    }
  }
  out << report.message << '\n';
}

Record to_record(const DerivativeReport& report) {
  std::vector<Record> checks;
  for (const DerivativeCheck& check : report.checks) {
    std::vector<Record> worst;
    for (const DerivativeEntry& entry : check.worst) {
      worst.push_back({{"row", entry.row},
                       {"column", entry.column},
                       {"given", entry.given},
                       {"estimate", entry.estimate},
                       {"error", entry.error}});
    }
    checks.push_back({{"callback", check.callback}, {"passed", check.passed}, {"worst", worst}});
  }
  return {{"status", std::string(report.passed ? "passed" : "failed")},
          {"message", report.message},
          {"checks", checks}};
}

}  // namespace arcqk::cli
