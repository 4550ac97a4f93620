#include "cli/report.hpp"

#include <ostream>

#include "cli/display.hpp"
#include "io/text_reader.hpp"

namespace arcqk::cli {

void print(std::ostream& out, const Summary& summary) {
  out << summary.message << "\n\nstatus          " << to_string(summary.status)
      << "\nunknowns        " << summary.n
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
}

Record to_record(const Summary& summary) {
  return {{"status", std::string(to_string(summary.status))},
          {"message", summary.message},
          {"n", summary.n},
          {"objective", summary.objective},
          {"gradient_norm", summary.gradient_norm},
          {"initial_objective", summary.initial_objective},
          {"initial_gradient_norm", summary.initial_gradient_norm},
          {"tolerance", summary.tolerance},
          {"iterations", summary.iterations},
          {"rejected_steps", summary.rejected_steps},
          {"objective_evaluations", summary.objective_evaluations},
          {"gradient_evaluations", summary.gradient_evaluations},
          {"hessian_evaluations", summary.hessian_evaluations},
          {"hessian_products", summary.hessian_products},
          {"factorizations", summary.factorizations},
          {"columns_formed", summary.columns_formed},
          {"shifts_resumed", summary.shifts_resumed},
          {"products_replayed", summary.products_replayed},
          {"seconds", summary.seconds},
          {"threads", Index{summary.threads}},
          {"backend", summary.backend},
          {"simd", summary.simd},
          {"hessian", summary.hessian},
          {"preconditioner", summary.preconditioner},
          {"precision", summary.precision},
          {"layout", summary.layout},
          {"active_bounds", summary.active_bounds}};
}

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
