#include "simulations/mesh.hpp"

#include <unistd.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

namespace arcqk::problems {
namespace {

void bisect(const std::vector<Position>& points, std::span<int> part, Random& random) {
  constexpr std::size_t largest_part = 400;
  if (part.size() <= largest_part) {
    std::sort(part.begin(), part.end());
    for (std::size_t i = part.size(); i > 1; --i) {
      std::swap(part[i - 1],
                part[static_cast<std::size_t>(random.between(0, static_cast<double>(i)))]);
    }
    return;
  }
  const auto along = [&](int axis) {
    return [&points, axis](int a, int b) {
      return std::pair(points[a][axis], a) < std::pair(points[b][axis], b);
    };
  };
  Position extents{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto [low, high] = std::minmax_element(part.begin(), part.end(), along(axis));
    extents[axis] = points[*high][axis] - points[*low][axis];
  }
  const auto longest =
      static_cast<int>(std::max_element(extents.begin(), extents.end()) - extents.begin());
  const std::size_t half = part.size() / 2;
  std::nth_element(part.begin(), part.begin() + static_cast<Index>(half), part.end(),
                   along(longest));
  bisect(points, part.first(half), random);
  bisect(points, part.subspan(half), random);
}

}  // namespace

void check_size(const char* name, Index size, double entries) {
  const std::string start = std::string(name) + ": the size is " + std::to_string(size);
  if (size < 2) throw std::invalid_argument(start + "; it must be at least 2");
  const double memory =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (entries > 2e9 || 30 * entries > memory)
    throw std::invalid_argument(
        start + ", which is too large for this machine's memory or for 32-bit indices");
}

std::vector<int> partitioned_numbers(const std::vector<Position>& points, Random& random) {
  std::vector<int> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  bisect(points, order, random);
  std::vector<int> numbers(points.size());
  for (std::size_t i = 0; i < order.size(); ++i) numbers[order[i]] = static_cast<int>(i);
  return numbers;
}

}  // namespace arcqk::problems
