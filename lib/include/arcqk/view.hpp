// Sizes, and the views of memory that every arcqk function works on.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <ranges>
#include <span>
#include <stdexcept>
#include <vector>

namespace arcqk {

/// A size, count or position.
using Index = std::int64_t;

/// Writable doubles that somebody else owns.
using Vector = std::span<double>;

/// Read-only doubles that somebody else owns.
using ConstVector = std::span<const double>;

/// Read-only doubles that a problem refers to. A named container is viewed, so that later changes
/// to its entries count. A temporary one is copied and kept.
class HeldVector : public ConstVector {
 public:
  HeldVector() = default;
  HeldVector(const double* data, std::size_t size) : ConstVector(data, size) {}

  template <std::convertible_to<ConstVector> Numbers>
  // NOLINTNEXTLINE(bugprone-forwarding-reference-overload): the constraint leaves copies alone
  requires(!std::same_as<std::remove_cvref_t<Numbers>, HeldVector>) HeldVector(Numbers&& numbers)
      : ConstVector(std::forward<Numbers>(numbers)) {
    if constexpr (!std::ranges::borrowed_range<Numbers>) {
      kept_ = std::make_shared<const std::vector<double>>(begin(), end());
      ConstVector::operator=(*kept_);
    }
  }

 private:
  std::shared_ptr<const std::vector<double>> kept_;
};

/// Views a contiguous container that has data() and size(), such as an Eigen vector, without a
/// copy. std::vector and std::array convert to a view by themselves. Throws
/// std::invalid_argument for an Eigen expression with gaps, such as a row of a column-major matrix.
template <class Container>
auto view(Container& container) {
  if constexpr (requires { container.innerStride(); }) {
    if ((container.innerSize() > 1 && container.innerStride() != 1) ||
        (container.outerSize() > 1 && container.outerStride() != container.innerSize()))
      throw std::invalid_argument(
          "arcqk::view needs contiguous entries, and these have a stride; copy them to a vector");
  }
  return std::span(container.data(), static_cast<std::size_t>(container.size()));
}

}  // namespace arcqk
