#pragma once

#include <arcqk/options.hpp>

namespace arcqk {

// For member initialisers.
inline const Options& validated(const Options& options) {
  options.validate();
  return options;
}

}  // namespace arcqk
