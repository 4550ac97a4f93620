// Sizes, and the views of memory that every arcqk function works on.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace arcqk {

/// A size, count or position.
using Index = std::int64_t;

/// Writable doubles that somebody else owns.
using Vector = std::span<double>;

/// Read-only doubles that somebody else owns.
using ConstVector = std::span<const double>;

/// Views a contiguous container that has data() and size(), such as an Eigen vector, without a
/// copy. std::vector and std::array convert to a view by themselves.
template <class Container>
auto view(Container& container) {
  return std::span(container.data(), static_cast<std::size_t>(container.size()));
}

}  // namespace arcqk
