// What --json prints.
#pragma once

#include <arcqk/view.hpp>

#include <string>
#include <variant>
#include <vector>

namespace arcqk::cli {

struct Field;
using Record = std::vector<Field>;

struct Field {
  std::string key;
  std::variant<bool, Index, double, std::string, std::vector<Index>, std::vector<double>,
               std::vector<std::string>, Record, std::vector<Record>>
      value;
};

// Prints one object on one line of standard output. NaN and infinity become null, and bytes that
// are not UTF-8 the replacement character.
void print_json(const Record& record);

}  // namespace arcqk::cli
