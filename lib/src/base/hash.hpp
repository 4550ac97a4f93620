#pragma once

#include <cstdint>

namespace arcqk {

// A bijection in which each bit of the result depends on every bit of z (SplitMix64's constants).
constexpr std::uint64_t mix_bits(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

// An odd number whose multiples spread evenly: 2^64 over the golden ratio.
inline constexpr std::uint64_t golden_step = 0x9e3779b97f4a7c15U;

}  // namespace arcqk
