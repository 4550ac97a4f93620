// Owners for the C handles, so that a failed test leaks nothing.
#pragma once

#include <arcqk/arcqk.h>

#include <string>

#include "support/catch.hpp"

namespace arcqk::test {

template <class Handle, void (*destroy)(Handle*)>
class Owner {
 public:
  Owner() = default;
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;
  ~Owner() { destroy(handle_); }

  Handle** out() { return &handle_; }
  operator Handle*() const { return handle_; }

 private:
  Handle* handle_ = nullptr;
};

using OptionsOwner = Owner<arcqk_options, arcqk_options_destroy>;
using PatternOwner = Owner<arcqk_pattern, arcqk_pattern_destroy>;
using ProblemOwner = Owner<arcqk_problem, arcqk_problem_destroy>;
using FormulasOwner = Owner<arcqk_formulas, arcqk_formulas_destroy>;
using SolverOwner = Owner<arcqk_solver, arcqk_solver_destroy>;
using ReportOwner = Owner<arcqk_report, arcqk_report_destroy>;
using MatrixOwner = Owner<arcqk_matrix, arcqk_matrix_destroy>;
using ShiftedOwner = Owner<arcqk_shifted_solver, arcqk_shifted_solver_destroy>;

inline void succeeds(arcqk_error error) {
  INFO(arcqk_error_message());
  REQUIRE(error == ARCQK_OK);
}

inline void fails(arcqk_error error, arcqk_error expected, const std::string& cause) {
  CHECK(error == expected);
  CHECK_THAT(arcqk_error_message(), ContainsSubstring(cause));
}

inline void is_refused(arcqk_error error, const std::string& cause) {
  fails(error, ARCQK_ERROR_ARGUMENT, cause);
}

inline std::string text_of(const arcqk_report* report, const char* name) {
  const char* text = arcqk_report_text(report, name);
  REQUIRE(text != nullptr);
  return text;
}

}  // namespace arcqk::test
