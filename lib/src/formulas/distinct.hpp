// Numbers the distinct keys of a short list in ascending order, by a radix sort.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace arcqk::formulas {

class DistinctKeys {
 public:
  // A key that stands for nothing, and is numbered after all others.
  static constexpr std::uint32_t none = UINT32_MAX;

  // Writes each key's number, of which there must be fewer than 65,536. Returns the distinct keys
  // but `none`, which are valid until the next call.
  std::span<const std::uint32_t> number(std::span<const std::uint32_t> keys,
                                        std::uint16_t* numbers);

 private:
  std::vector<std::uint64_t> items_;  // a key, and below it its position
  std::vector<std::uint64_t> spare_;
  std::vector<std::uint32_t> distinct_;
};

}  // namespace arcqk::formulas
