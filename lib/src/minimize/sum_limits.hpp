// What a sum says of its unknowns when a solve begins. Callbacks can reach those members.
#pragma once

#include <arcqk/formulas.hpp>

#include <optional>

#include "base/buffer.hpp"
#include "base/text.hpp"

namespace arcqk {

class SumLimits {
 public:
  SumLimits(const SumOfTerms& sum, bool has_callbacks) : fixed_(sum.fixed) {
    if (has_callbacks) bounds_ = bounds_of(sum);
  }

  void write_free_part(ConstVector part, Vector x) const {
    auto next = part.begin();
    for (Index i = 0; i < length(fixed_); ++i) x[i] = fixed_[i] ? x[i] : *next++;
  }

  // Turns ascending positions among the free entries into those in the whole of x.
  void count_in_whole(std::vector<Index>& positions) const {
    auto next = positions.begin();
    for (Index i = 0, free = 0; i < length(fixed_) && next != positions.end(); ++i) {
      if (!fixed_[i] && free++ == *next) *next++ = i;
    }
  }

  void require_unchanged(const SumOfTerms& sum) const {
    if (fixed_ != sum.fixed || (bounds_ && *bounds_ != bounds_of(sum)))
      refuse("`fixed` or the bounds were changed while their formulas were being solved");
  }

 private:
  using Bounds = std::array<std::vector<double>, 2>;

  static Bounds bounds_of(const SumOfTerms& sum) {
    return {{{sum.lower_bounds.begin(), sum.lower_bounds.end()},
             {sum.upper_bounds.begin(), sum.upper_bounds.end()}}};
  }

  std::vector<bool> fixed_;
  std::optional<Bounds> bounds_;
};

}  // namespace arcqk
