// The vector from which a search for a mode starts.
#pragma once

#include <random>

#include "kernels/vectors.hpp"

namespace arcqk {

// A rank does not know its number. With one seed for all, ranks with like slices would never see a
// mode in which they differ.
inline void fill_random_start(Context& context, Vector start) {
  fill_random(context, context.communicator.is_distributed() ? std::random_device()() : 0, start);
}

}  // namespace arcqk
