#include <array>
#include <charconv>
#include <cmath>
#include <cstdio>

#include "c/boundary.hpp"
#include "c/handles.hpp"
#include "c/report.hpp"
#include "c/table_text.hpp"

using arcqk::c::call;
using arcqk::c::guarded;
using arcqk::c::required;

namespace {

// Every report that has a table is one of these.
struct IterationReport : arcqk_report {
  mutable bool meets_own_test = false;
};

const IterationReport& running_iteration(const arcqk_report* report) {
  if (required(report, "iteration")->table == nullptr)
    throw std::invalid_argument("the report is not that of an iteration in its callback");
  return static_cast<const IterationReport&>(*report);
}

}  // namespace

arcqk_error arcqk_options_create(arcqk_options** options) {
  return arcqk::c::hand_out(options, [] { return new arcqk_options; });
}

void arcqk_options_destroy(arcqk_options* options) { delete options; }

arcqk_error arcqk_options_set(arcqk_options* options, const char* name, const char* value) {
  return guarded([&] {
    required(options, "options")->settings.set(required(name, "name"), required(value, "value"));
  });
}

arcqk_error arcqk_options_set_number(arcqk_options* options, const char* name, double value) {
  // A whole number is written without an exponent, which an integer option would refuse.
  const bool whole = std::abs(value) < 1e19 && value == std::trunc(value);
  std::array<char, 32> text{};
  std::to_chars(text.data(), text.data() + text.size() - 1, value,
                whole ? std::chars_format::fixed : std::chars_format::general);
  return arcqk_options_set(options, name, text.data());
}

arcqk_error arcqk_options_parse(arcqk_options* options, const char* settings) {
  return guarded(
      [&] { required(options, "options")->settings.parse(required(settings, "settings")); });
}

arcqk_error arcqk_options_get(arcqk_options* options, const char* name, const char** value) {
  return arcqk::c::hand_out(value, [&] {
    options->text = required(options, "options")->settings.get(required(name, "name"));
    return options->text.c_str();
  });
}

arcqk_error arcqk_options_on_iteration(arcqk_options* options, arcqk_iteration_callback callback,
                                       void* data) {
  return guarded([&] {
    auto& on_iteration = required(options, "options")->settings.on_iteration;
    on_iteration = nullptr;
    if (callback == nullptr) return;
    on_iteration = [=, report = IterationReport(),
                    table = arcqk::c::TableText()](const arcqk::Iteration& iteration) mutable {
      report.assign(iteration);
      report.table = &table;
      table.iteration = &iteration;
      report.meets_own_test = false;
      int stop = 0;
      call("iteration", callback, &report, &stop, data);
      if (stop != 0) return arcqk::Action::stop;
      return report.meets_own_test ? arcqk::Action::converge : arcqk::Action::proceed;
    };
  });
}

arcqk_error arcqk_converge(const arcqk_report* iteration) {
  return guarded([&] { running_iteration(iteration).meets_own_test = true; });
}

const char* arcqk_report_table_lines(const arcqk_report* iteration) {
  const char* lines = nullptr;
  guarded([&] { lines = running_iteration(iteration).table->next_lines(); });
  return lines;
}

int arcqk_print_iteration(const arcqk_report* iteration, int* /*stop*/, void* file) {
  const char* lines = arcqk_report_table_lines(iteration);
  if (lines == nullptr) return 1;
  std::FILE* out = file != nullptr ? static_cast<std::FILE*>(file) : stdout;
  std::fputs(lines, out);
  std::fflush(out);
  return 0;
}

arcqk_error arcqk_options_on_progress(arcqk_options* options, arcqk_progress_callback callback,
                                      void* data) {
  return guarded([&] {
    auto& on_progress = required(options, "options")->settings.on_progress;
    on_progress = nullptr;
    if (callback == nullptr) return;
    on_progress = [=, report = arcqk_report()](const arcqk::Progress& progress) mutable {
      report.assign(progress);
      call("progress", callback, &report, data);
    };
  });
}

void arcqk_options_interrupt(const arcqk_options* options, int raised) {
  static_assert(std::atomic<bool>::is_always_lock_free, "signal handlers call this");
  if (options != nullptr) options->interrupt->store(raised != 0);
}
