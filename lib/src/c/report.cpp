#include "c/report.hpp"

#include <array>
#include <cstdio>
#include <forward_list>
#include <limits>

#include "c/boundary.hpp"

namespace arcqk::c {
namespace {

// In the order of the C++ enumerators.
arcqk_status to_c(Status status) {
  constexpr std::array codes{ARCQK_CONVERGED,  ARCQK_ITERATION_LIMIT, ARCQK_EVALUATION_LIMIT,
                             ARCQK_TIME_LIMIT, ARCQK_STALLED,         ARCQK_UNBOUNDED,
                             ARCQK_NON_FINITE, ARCQK_STOPPED,         ARCQK_INTERRUPTED,
                             ARCQK_DIVERGED};
  return codes.at(static_cast<std::size_t>(status));
}

arcqk_status to_c(ShiftStatus status) {
  constexpr std::array codes{ARCQK_PAUSED,        ARCQK_CONVERGED, ARCQK_INDEFINITE,
                             ARCQK_LIMIT_REACHED, ARCQK_STALLED,   ARCQK_NON_FINITE};
  return codes.at(static_cast<std::size_t>(status));
}

std::string whole_name(const arcqk_report::Field& field) {
  return std::string(field.group).append(field.group.empty() ? "" : ".").append(field.name);
}

// A report that owns all that it points to. The names are literals.
class KeptReport : public arcqk_report {
 public:
  explicit KeptReport(const arcqk_report& source)
      : arcqk_report(source), x_(source.x.begin(), source.x.end()) {
    table = nullptr;
    x = x_;
    for (Field& field : fields) {
      if (auto* text = std::get_if<const char*>(&field.value))
        *text = texts_.emplace_front(*text).c_str();
      if (auto* list = std::get_if<std::span<const Index>>(&field.value))
        *list = lists_.emplace_front(list->begin(), list->end());
    }
  }
  KeptReport(const KeptReport&) = delete;
  KeptReport& operator=(const KeptReport&) = delete;

 private:
  std::vector<double> x_;
  std::forward_list<std::string> texts_;
  std::forward_list<std::vector<Index>> lists_;
};

// The first field of that name and type, or `absent` with an error message.
template <class Value>
Value look_up(const arcqk_report* report, const char* name, const char* kind, Value absent) {
  Value result = absent;
  guarded([&] {
    const std::string_view wanted = required(name, "name");
    for (const auto& field : required(report, "report")->fields) {
      if (!field.is_named(wanted)) continue;
      if (const auto* value = std::get_if<Value>(&field.value)) {
        result = *value;
        return;
      }
      if constexpr (std::is_same_v<Value, double>) {
        if (const auto* count = std::get_if<Index>(&field.value)) {
          result = static_cast<double>(*count);
          return;
        }
      }
    }
    std::string message = std::string("the report has no ") + kind + " '" + name + "'; it has";
    for (const auto& field : report->fields) {
      if (std::holds_alternative<Value>(field.value)) message.append(" ").append(whole_name(field));
    }
    throw std::invalid_argument(message);
  });
  return result;
}

}  // namespace
}  // namespace arcqk::c

using arcqk::Index;
using arcqk::c::look_up;
using arcqk::c::to_c;

void arcqk_report::add(std::initializer_list<Field> more) { fields.insert(fields.end(), more); }

template <class Record>
void arcqk_report::add_fields(const Record& record, std::string_view group) {
  for_each_field(record, [&]<class Value>(std::string_view name, const Value& value) {
    if constexpr (std::is_same_v<Value, arcqk::Times>) {
      add_fields(value, name);
    } else if constexpr (std::is_same_v<Value, std::string_view>) {
      fields.push_back({name, value.data(), group});
    } else if constexpr (std::is_arithmetic_v<Value>) {
      fields.push_back({name, value, group});
    } else {
      fields.push_back({name, std::span(value), group});
    }
  });
}

void arcqk_report::add_krylov_counts(const arcqk::Counts& counts) {
  add({{"hessian_products", counts.hessian_products},
       {"columns_formed", counts.columns_formed},
       {"shifts_resumed", counts.shifts_resumed},
       {"products_replayed", counts.products_replayed}});
}

void arcqk_report::assign(const arcqk::Summary& summary) {
  status = to_c(summary.status);
  fields.clear();
  add_fields(summary);
}

void arcqk_report::assign(const arcqk::Iteration& iteration) {
  x = iteration.x;
  fields = {{"objective", iteration.objective},
            {"gradient_norm", iteration.gradient_norm},
            {"accepted", Index{iteration.accepted}},
            {"step_norm", iteration.step_norm},
            {"shift", iteration.shift},
            {"rho", iteration.rho},
            {"alpha", iteration.alpha},
            {"seconds", iteration.seconds}};
  add_fields<arcqk::Counts>(iteration);
}

void arcqk_report::assign(const arcqk::Progress& progress) {
  fields = {{"inner_iterations", progress.inner_iterations},
            {"shift", progress.shift},
            {"residual_norm", progress.residual_norm},
            {"tolerance", progress.tolerance},
            {"seconds", progress.seconds}};
}

void arcqk_report::assign(const arcqk::ShiftResult& result, const arcqk::Counts& counts) {
  status = to_c(result.status);
  x = result.x;
  fields = {{"status", to_string(result.status).data()},
            {"shift", result.shift},
            {"iterations", result.iterations},
            {"residual_norm", result.residual_norm},
            {"tolerance", result.tolerance},
            {"solution_norm", result.solution_norm},
            {"misfit_norm", result.misfit_norm}};
  add_krylov_counts(counts);
}

void arcqk_report::assign(const arcqk::DerivativeReport& report) {
  fields = {{"passed", Index{report.passed}}, {"message", report.message.c_str()}};
  const arcqk::DerivativeCheck* worst = nullptr;
  for (const auto& check : report.checks) {
    if (check.passed || check.worst.empty()) continue;
    if (worst == nullptr || check.worst[0].error > worst->worst[0].error) worst = &check;
  }
  if (worst == nullptr) return;
  const arcqk::DerivativeEntry& entry = worst->worst[0];
  add({{"callback", worst->callback.c_str()},
       {"row", entry.row},
       {"column", entry.column},
       {"given", entry.given},
       {"estimate", entry.estimate},
       {"error", entry.error}});
}

void arcqk_report::assign(const arcqk::Covariance& covariance) {
  fields = {{"message", covariance.message.c_str()},
            {"degrees_of_freedom", covariance.degrees_of_freedom},
            {"residual_variance", covariance.residual_variance},
            {"undetermined", Index{std::ssize(covariance.undetermined)}}};
}

arcqk_error arcqk_report_copy(const arcqk_report* report, arcqk_report** copy) {
  return arcqk::c::hand_out(
      copy, [&] { return new arcqk::c::KeptReport(*arcqk::c::required(report, "report")); });
}

void arcqk_report_destroy(arcqk_report* copy) { delete static_cast<arcqk::c::KeptReport*>(copy); }

arcqk_field_type arcqk_report_field(const arcqk_report* report, arcqk_index position, char* name,
                                    arcqk_index capacity) {
  // In the order of a value's alternatives.
  constexpr std::array types{ARCQK_NUMBER_FIELD, ARCQK_INTEGER_FIELD, ARCQK_TEXT_FIELD,
                             ARCQK_INDICES_FIELD};
  arcqk_field_type type = ARCQK_NO_FIELD;
  if (report == nullptr || position < 0 || position >= std::ssize(report->fields)) return type;
  arcqk::c::guarded([&] {
    const arcqk_report::Field& field = report->fields[position];
    const std::span<char> room = arcqk::c::array(name, capacity, "name");
    if (!room.empty())
      std::snprintf(room.data(), room.size(), "%s", arcqk::c::whole_name(field).c_str());
    type = types.at(field.value.index());
  });
  return type;
}

arcqk_status arcqk_report_status(const arcqk_report* report) {
  return report != nullptr ? report->status : ARCQK_NO_STATUS;
}

double arcqk_report_number(const arcqk_report* report, const char* name) {
  return look_up(report, name, "number", std::numeric_limits<double>::quiet_NaN());
}

arcqk_index arcqk_report_integer(const arcqk_report* report, const char* name) {
  return look_up<Index>(report, name, "integer", -1);
}

const char* arcqk_report_text(const arcqk_report* report, const char* name) {
  return look_up<const char*>(report, name, "text", nullptr);
}

const arcqk_index* arcqk_report_indices(const arcqk_report* report, const char* name,
                                        arcqk_index* length) {
  const auto list = look_up(report, name, "list", std::span<const Index>());
  if (length != nullptr) *length = std::ssize(list);
  return list.empty() ? nullptr : list.data();
}

const double* arcqk_report_x(const arcqk_report* report, arcqk_index* length) {
  const arcqk::ConstVector x = report != nullptr ? report->x : arcqk::ConstVector();
  if (length != nullptr) *length = std::ssize(x);
  return x.empty() ? nullptr : x.data();
}
