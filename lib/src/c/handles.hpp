// What stands behind the C handles that more than one file uses.
#pragma once

#include <arcqk/arcqk.h>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <atomic>
#include <memory>
#include <string>
#include <variant>

namespace arcqk::c {
struct Formulas;
}

struct arcqk_options {
  arcqk::Options settings;
  // Shared by all copies, so that settings.interrupt is valid for as long as any solver needs it.
  std::shared_ptr<std::atomic<bool>> interrupt = std::make_shared<std::atomic<bool>>(false);
  std::string text;  // of the last arcqk_options_get

  arcqk_options() { settings.interrupt = interrupt.get(); }
};

struct arcqk_pattern {
  arcqk::SparsePattern pattern;
};

struct arcqk_problem {
  std::variant<arcqk::Problem, arcqk::LeastSquaresProblem> callbacks;
  arcqk::Index n = 0;
  void* data = nullptr;
  std::shared_ptr<arcqk::c::Formulas> formulas{};  // if any, they take the callbacks' place
};

namespace arcqk::c {

inline arcqk_options copy_or_defaults(const arcqk_options* options) {
  return options != nullptr ? *options : arcqk_options();
}

}  // namespace arcqk::c
