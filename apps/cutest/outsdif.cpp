#include "outsdif.hpp"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <stdexcept>
#include <string_view>
#include <vector>

namespace arcqk::problems {
namespace {

constexpr int largest = std::numeric_limits<int>::max() - 1;

// Fortran records of up to ten integers, each in a field of fixed width.
class Records {
 public:
  explicit Records(const std::filesystem::path& file) : file_(file), stream_(file) {
    if (!stream_) throw std::runtime_error(file.string() + ": cannot be opened");
  }

  // A table starts on a new line, and an empty one still takes a line.
  std::vector<int> table(int count, int lowest, int highest, std::size_t width = 8) {
    std::vector<int> values;
    do {
      next_line();
      for (std::size_t k = 0; k < 10 && std::ssize(values) < count; ++k) {
        values.push_back(field(k * width, width, lowest, highest));
      }
    } while (std::ssize(values) < count);
    return values;
  }

  // Where each of `count` lists starts among `total` entries, counted from 1.
  std::vector<int> offsets(int count, int total) {
    std::vector<int> values = table(count + 1, 1, total + 1);
    if (!std::is_sorted(values.begin(), values.end())) fail("a table of offsets does not rise");
    return values;
  }

  [[nodiscard]] std::string_view text(std::size_t start, std::size_t width) const {
    const auto field = std::string_view(line_).substr(std::min(start, line_.size()), width);
    const auto first = field.find_first_not_of(" \r");
    if (first == std::string_view::npos) return {};
    return field.substr(first, field.find_last_not_of(" \r") + 1 - first);
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw std::runtime_error(file_.string() + " is damaged at line " +
                             std::to_string(line_number_) + ": " + cause);
  }

 private:
  void next_line() {
    ++line_number_;
    if (!std::getline(stream_, line_)) fail("it is truncated");
  }

  [[nodiscard]] int field(std::size_t start, std::size_t width, int lowest, int highest) const {
    const std::string_view digits = text(start, width);
    const char* end = digits.data() + digits.size();
    int value = 0;
    const auto parsed = std::from_chars(digits.data(), end, value);
    if (parsed.ec != std::errc() || parsed.ptr != end || value < lowest || value > highest) {
      fail("an integer from " + std::to_string(lowest) + " to " + std::to_string(highest) +
           " should stand at column " + std::to_string(start + 1));
    }
    return value;
  }

  std::filesystem::path file_;
  std::ifstream stream_;
  std::string line_;
  long line_number_ = 0;
};

double triangle(double side) { return side * (side + 1) / 2; }

}  // namespace

// f is a sum of groups. Each applies a function of one variable to a linear form plus a sum of
// elements, which are functions of a few unknowns. An element puts a dense block in the Hessian,
// and so does a group over all its unknowns, unless its function is the identity (type 0).
SifStructure read_sif_structure(const std::filesystem::path& file) {
  Records records(file);
  const std::vector<int> sizes = records.table(10, 0, largest, 10);
  const int n = sizes[0];
  const int groups = sizes[1];
  const int elements = sizes[2];
  if (n == 0 || groups == 0) records.fail("the problem is empty");
  const bool has_kinds = records.table(1, 1, 3, 2)[0] >= 2;
  SifStructure structure{.name = std::string(records.text(2, 10)), .n = n};

  const auto group_start = records.offsets(groups, sizes[3]);
  records.offsets(groups, sizes[6]);  // the groups' parameters
  const auto linear_start = records.offsets(groups, sizes[5]);
  const auto element_start = records.offsets(elements, sizes[4]);
  records.offsets(elements, sizes[7]);  // the elements' parameters
  const auto group_types = records.table(groups, 0, sizes[9]);
  if (has_kinds) {
    for (const int kind : records.table(groups, -largest, largest)) {
      structure.constraints += std::abs(kind) >= 2 ? 1 : 0;
    }
  }
  records.table(elements, 1, sizes[8]);  // the elements' types
  records.table(elements, 0, largest);   // their numbers of internal variables
  const auto group_elements = records.table(sizes[3], 1, elements);
  const auto element_unknowns = records.table(element_start.back() - 1, 1, n);
  const auto linear_unknowns = records.table(sizes[5], 1, n);

  // Each unknown takes more than ten bytes of the file; checking that bounds the next allocation.
  if (static_cast<std::uintmax_t>(n) > std::filesystem::file_size(file) / 10) {
    records.fail("it is too short for " + std::to_string(n) + " unknowns");
  }
  std::vector<int> last_group(n + 1, -1);
  for (int group = 0; group < groups; ++group) {
    double distinct = 0;
    const auto visit = [&](const std::vector<int>& unknowns, int begin, int end) {
      for (int k = begin; k < end; ++k) {
        distinct += last_group[unknowns[k - 1]] == group ? 0 : 1;
        last_group[unknowns[k - 1]] = group;
      }
    };
    visit(linear_unknowns, linear_start[group], linear_start[group + 1]);
    for (int k = group_start[group]; k < group_start[group + 1]; ++k) {
      const int begin = element_start[group_elements[k - 1] - 1];
      const int end = element_start[group_elements[k - 1]];
      visit(element_unknowns, begin, end);
      structure.hessian_terms += triangle(end - begin);
      structure.product_terms += triangle(end - begin);
    }
    if (group_types[group] != 0) {
      structure.hessian_terms += triangle(distinct);
      structure.product_terms += distinct;
    }
  }
  return structure;
}

}  // namespace arcqk::problems
