// The message with which a reader refuses its input.
#pragma once

#include "io/input.hpp"

namespace arcqk::test {

// Empty if `read` succeeds.
template <class Read>
std::string refusal(const Read& read) {
  try {
    read();
  } catch (const io::FileError& error) {
    return error.what();
  }
  return {};
}

}  // namespace arcqk::test
