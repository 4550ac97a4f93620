#include "krylov/shift_grid.hpp"

#include <algorithm>
#include <cmath>

namespace arcqk {

ShiftGrid::ShiftGrid(ConstVector shifts, Index subdivisions)
    : shifts_(shifts.begin(), shifts.end()), subdivisions_(subdivisions) {
  static const auto papers = [] {
    std::array<double, 31> powers{};
    for (int k = 0; k < 31; ++k) powers[k] = std::pow(10.0, k - 15);
    return powers;
  }();
  std::sort(shifts_.begin(), shifts_.end());
  if (shifts_.empty()) shifts_.assign(papers.begin(), papers.end());
  shifts_.erase(std::unique(shifts_.begin(), shifts_.end()), shifts_.end());

  constexpr double widest_exponent = 150;
  const auto positions = [&](double decades) {
    return static_cast<Index>(std::max(decades, 0.0)) * subdivisions_;
  };
  lowest_ = -positions(widest_exponent + std::log10(shifts_.front()));
  highest_ = top() + positions(widest_exponent - std::log10(shifts_.back()));
}

double ShiftGrid::whole(Index index) const {
  const Index inside = std::clamp<Index>(index, 0, count() - 1);
  return index == inside ? shifts_[index] : shifts_[inside] * std::pow(10.0, index - inside);
}

double ShiftGrid::at(Index position) const {
  auto& slot = recent_[static_cast<std::size_t>(position) % recent_.size()];
  if (slot.first != position || slot.second == 0) slot = {position, compute(position)};
  return slot.second;
}

double ShiftGrid::compute(Index position) const {
  const Index index = divide_down(position, subdivisions_);
  const Index part = position - index * subdivisions_;
  const double below = whole(index);
  if (part == 0) return below;
  const double fraction = static_cast<double>(part) / static_cast<double>(subdivisions_);
  return below * std::pow(whole(index + 1) / below, fraction);
}

}  // namespace arcqk
