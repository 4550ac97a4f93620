#pragma once

#include <arcqk/view.hpp>

#include <type_traits>

namespace arcqk {

template <Index Value>
using Constant = std::integral_constant<Index, Value>;

// Calls work(size), with a Constant if the size is one of these, so that loops over it unroll.
template <Index First, Index... Others, class Work>
auto with_constant(Index size, const Work& work) {
  if (size == First) return work(Constant<First>());
  if constexpr (sizeof...(Others) > 0) {
    return with_constant<Others...>(size, work);
  } else {
    return work(size);
  }
}

}  // namespace arcqk
