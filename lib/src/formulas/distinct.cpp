#include "formulas/distinct.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace arcqk::formulas {

std::span<const std::uint32_t> DistinctKeys::number(std::span<const std::uint32_t> keys,
                                                    std::uint16_t* numbers) {
  std::uint32_t least = none;
  std::uint32_t beyond = 0;  // `none` wraps around to 0
  for (const std::uint32_t key : keys) {
    least = std::min(least, key);
    beyond = std::max(beyond, key + 1);
  }
  const std::uint32_t range = beyond > 0 ? beyond - least : 0;
  items_.resize(keys.size());
  spare_.resize(keys.size());
  for (std::size_t i = 0; i < keys.size(); ++i)
    items_[i] = std::uint64_t{std::min(keys[i] - least, range)} << 32 | i;

  constexpr int digit_bits = 11;
  std::array<std::uint32_t, 1 << digit_bits> starts{};
  for (int shift = 32; shift < 32 + static_cast<int>(std::bit_width(range)); shift += digit_bits) {
    const auto digit = [&](std::uint64_t item) { return item >> shift & (starts.size() - 1); };
    starts.fill(0);
    for (const std::uint64_t item : items_) ++starts[digit(item)];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
    for (const std::uint64_t item : items_) spare_[starts[digit(item)]++] = item;
    items_.swap(spare_);
  }

  distinct_.resize(keys.size());
  int last = -1;
  std::uint32_t last_key = none;
  for (const std::uint64_t item : items_) {
    const auto key = static_cast<std::uint32_t>(item >> 32);
    last += key != last_key ? 1 : 0;
    last_key = key;
    distinct_[last] = key + least;
    numbers[item & UINT32_MAX] = static_cast<std::uint16_t>(last);
  }
  return std::span(distinct_).first(last_key == range ? last : last + 1);
}

}  // namespace arcqk::formulas
