#include "cli/json.hpp"

#include <iostream>
#include <nlohmann/json.hpp>

namespace arcqk::cli {
namespace {

using Json = nlohmann::ordered_json;

Json to_object(const Record& record);

template <class Value>
Json to_value(const Value& value) {
  return value;
}

Json to_value(const Record& record) { return to_object(record); }

Json to_value(const std::vector<Record>& records) {
  Json array = Json::array();
  for (const Record& record : records) array.push_back(to_object(record));
  return array;
}

Json to_object(const Record& record) {
  Json object = Json::object();
  for (const Field& field : record) {
    object[field.key] = std::visit([](const auto& value) { return to_value(value); }, field.value);
  }
  return object;
}

}  // namespace

void print_json(const Record& record) {
  std::cout << to_object(record).dump(-1, ' ', false, Json::error_handler_t::replace) << '\n';
}

}  // namespace arcqk::cli
