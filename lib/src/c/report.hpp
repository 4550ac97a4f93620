// The C++ result structs as named values.
#pragma once

#include <arcqk/arcqk.h>
#include <arcqk/covariance.hpp>
#include <arcqk/derivative_check.hpp>
#include <arcqk/shifted.hpp>
#include <arcqk/summary.hpp>

#include <initializer_list>
#include <string_view>
#include <variant>
#include <vector>

// Texts and x point into the struct last assigned. Assigning the same kind again allocates nothing.
namespace arcqk::c {
class TableText;
}

struct arcqk_report {
  arcqk::c::TableText* table = nullptr;  // during an iteration callback

  struct Field {
    std::string_view name;
    std::variant<double, arcqk::Index, const char*, std::span<const arcqk::Index>> value;
    std::string_view group{};  // which stands before the name, with a dot

    [[nodiscard]] bool is_named(std::string_view whole) const {
      const std::size_t dot = whole.find('.');
      return whole.substr(dot + 1) == name && whole.substr(0, dot == whole.npos ? 0 : dot) == group;
    }
  };

  arcqk_status status = ARCQK_NO_STATUS;
  arcqk::ConstVector x;
  std::vector<Field> fields;

  void assign(const arcqk::Summary& summary);
  void assign(const arcqk::Iteration& iteration);
  void assign(const arcqk::Progress& progress);
  void assign(const arcqk::ShiftResult& result, const arcqk::Counts& counts);
  void assign(const arcqk::DerivativeReport& report);
  void assign(const arcqk::Covariance& covariance);

 private:
  void add(std::initializer_list<Field> more);
  template <class Record>
  void add_fields(const Record& record, std::string_view group = {});
  void add_krylov_counts(const arcqk::Counts& counts);
};
