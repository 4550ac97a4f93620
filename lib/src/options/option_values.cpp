#include "options/option_values.hpp"

#include "base/spelling.hpp"
#include "kernels/kernels.hpp"

namespace arcqk {
namespace {

constexpr Index most_shifts = 1'000'000;

std::optional<std::vector<double>> parse_numbers(std::string_view list, char separator) {
  std::vector<double> numbers;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(separator, start), list.size());
    const auto number = parse_number(list.substr(start, end - start));
    if (!number) return {};
    numbers.push_back(*number);
    start = end + 1;
  }
  return numbers;
}

}  // namespace

std::string ShiftList::rule() {
  return "numbers from 1e-150 to 1e150, as A,B,C or as FIRST:LAST:COUNT for a geometric grid, or "
         "auto";
}

std::optional<std::vector<double>> ShiftList::parse(std::string_view word) {
  if (word == "auto") return std::vector<double>();
  if (word.find(':') == std::string_view::npos) return parse_numbers(word, ',');
  const auto range = parse_numbers(word, ':');
  if (!range || range->size() != 3) return {};
  const double count = range->back();
  if (!(count >= 1 && count <= most_shifts && count == std::floor(count))) return {};
  const double first = std::log10((*range)[0]);
  const double last = std::log10((*range)[1]);
  std::vector<double> shifts(static_cast<std::size_t>(count), (*range)[0]);
  for (std::size_t i = 1; i < shifts.size(); ++i) {
    shifts[i] = std::pow(10.0, first + (last - first) * static_cast<double>(i) / (count - 1));
  }
  if (shifts.size() > 1) shifts.back() = (*range)[1];
  return shifts;
}

std::string ShiftList::format(const std::vector<double>& shifts) {
  std::string list;
  for (const double shift : shifts) append(list, list.empty() ? "" : ",", Exact{shift});
  return shifts.empty() ? "auto" : list;
}

bool ShiftList::allows(const std::vector<double>& shifts) {
  return std::all_of(shifts.begin(), shifts.end(),
                     [](double shift) { return shift >= 1e-150 && shift <= 1e150; });
}

std::string SimdName::rule() {
  std::string all = "auto";
  for (const Kernels* kernels : supported_kernels()) append(all, "|", kernels->name);
  return all;
}

std::optional<std::string> SimdName::parse(std::string_view word) {
  for (const Kernels* kernels : supported_kernels()) {
    if (plain_spelling(kernels->name) == word) return kernels->name;
  }
  return std::string(word);
}

bool SimdName::allows(const std::string& name) { return find_kernels(name) != nullptr; }

}  // namespace arcqk
