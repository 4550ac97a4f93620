// Marks a callback that a formula has made together with its predicted slopes, so that the solver
// can tell if a user has replaced it.
#pragma once

#include <functional>
#include <utility>

namespace arcqk {

template <class Signature>
struct Paired : std::function<Signature> {};

template <class Signature>
void mark_as_paired(std::function<Signature>& callback) {
  if (callback) callback = Paired<Signature>{std::move(callback)};
}

template <class Signature>
bool is_paired(const std::function<Signature>& callback) {
  return callback.template target<Paired<Signature>>() != nullptr;
}

}  // namespace arcqk
