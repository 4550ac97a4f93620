#include "formulas/unknowns.hpp"

#include <algorithm>

#include "base/constants.hpp"
#include "kernels/instructions.hpp"

namespace arcqk::formulas {

Unknowns::Unknowns(Index node_count, Index fields, std::vector<bool> fixed)
    : node_count_(node_count), fields_(fields), fixed_(std::move(fixed)), starts_(node_count + 1) {
  std::int32_t count = 0;
  for (Index node = 0; node < node_count; ++node) {
    starts_[node] = count;
    for (Index field = 0; field < fields; ++field) count += is_fixed(node, field) ? 0 : 1;
  }
  starts_[node_count] = count;
}

std::vector<double> Unknowns::part_of(ConstVector whole, bool fixed) const {
  if (fixed_.empty()) return {whole.begin(), fixed ? whole.begin() : whole.end()};
  std::vector<double> part;
  part.reserve(whole.size() / fixed_.size() * (fixed ? length(fixed_) - count() : count()));
  for (auto value = whole.begin(); value != whole.end();) {
    for (const bool is : fixed_) {
      if (is == fixed) part.push_back(*value);
      ++value;
    }
  }
  return part;
}

void Unknowns::set_free_part(ConstVector part, Vector whole) const {
  auto next = part.begin();
  for (Index k = 0; k < length(whole); ++k) {
    if (fixed_.empty() || !fixed_[k]) whole[k] = *next++;
  }
}

std::vector<double> Unknowns::whole_of(ConstVector free, ConstVector fixed) const {
  std::vector<double> whole(node_count_ * fields_);
  set_free_part(free, whole);
  for (Index k = 0, next = 0; next < length(fixed); ++k) {
    if (fixed_[k]) whole[k] = fixed[next++];
  }
  return whole;
}

void Unknowns::fill_table(std::span<const std::int32_t> nodes, ConstVector free, ConstVector fixed,
                          double* table) const {
  const std::int32_t* starts = starts_.data();
  with_constant<1, 2, 3, 4, 5, 6>(fields_, [&](auto fields) {
    for (const Index node : nodes) {
      Index next = starts[node];
      if (starts[node + 1] - next == fields) {
        for (Index field = 0; field < fields; ++field) table[field] = free[next + field];
      } else {
        for (Index field = 0; field < fields; ++field) {
          table[field] = !is_fixed(node, field) ? free[next++]
                         : fixed.empty()        ? 0
                                                : fixed[node * fields + field - next];
        }
      }
      if (padded_width(fields) > fields) table[fields] = 0;
      table += padded_width(fields);
    }
    std::fill_n(table, padded_width(fields), 0.0);
  });
}

void Unknowns::add_table(std::span<const std::int32_t> nodes, const double* table,
                         Vector free) const {
  const std::int32_t* starts = starts_.data();
  with_constant<1, 2, 3, 4, 5, 6>(fields_, [&](auto fields) {
    for (const Index node : nodes) {
      Index next = starts[node];
      if (starts[node + 1] - next == fields) {
        for (Index field = 0; field < fields; ++field) free[next + field] += table[field];
      } else {
        for (Index field = 0; field < fields; ++field) {
          if (!is_fixed(node, field)) free[next++] += table[field];
        }
      }
      table += padded_width(fields);
    }
  });
}

}  // namespace arcqk::formulas
