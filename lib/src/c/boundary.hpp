// The border between C and C++: exceptions become error codes, and callbacks' codes exceptions.
#pragma once

#include <arcqk/arcqk.h>
#include <arcqk/problem.hpp>

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>

namespace arcqk::c {

// Records the exception being handled as this thread's last error.
arcqk_error record_exception() noexcept;

template <class Body>
arcqk_error guarded(const Body& body) noexcept {
  try {
    body();
    return ARCQK_OK;
  } catch (...) {
    return record_exception();
  }
}

// The number of errors that this thread has recorded.
std::uint64_t error_count() noexcept;

// Quotes this thread's last error if it is newer than `errors_before`.
[[noreturn]] void throw_callback_failure(const char* name, int code, std::uint64_t errors_before);

template <class Function, class... Arguments>
void call(const char* name, Function* function, Arguments... arguments) {
  const std::uint64_t errors_before = error_count();
  const int code = function(arguments...);
  if (code != 0) throw_callback_failure(name, code, errors_before);
}

template <class Pointee>
Pointee* required(Pointee* pointer, const char* name) {
  if (pointer == nullptr) throw std::invalid_argument(std::string(name) + " is NULL");
  return pointer;
}

// Hands out what `make` returns, or NULL after an error.
template <class Pointee, class Make>
arcqk_error hand_out(Pointee** result, const Make& make) noexcept {
  return guarded([&] {
    *required(result, "the address for the result") = nullptr;
    *result = make();
  });
}

// Refuses a size that no array of doubles can have.
Index checked_size(Index size, const char* name);

// An empty array may be NULL.
template <class Value>
std::span<Value> array(Value* data, Index size, const char* name) {
  if (checked_size(size, name) > 0) required(data, name);
  return {data, static_cast<std::size_t>(size)};
}

IndexView indices(const void* data, Index count, int index_size, const char* name);

// Each adapter turns NULL into an empty function.
std::function<void(ConstVector, Vector)> adapt(const char* name, arcqk_function function,
                                               void* data);
std::function<void(ConstVector, ConstVector, Vector)> adapt(const char* name, arcqk_product product,
                                                            void* data);
Reduction adapt(arcqk_reduction reduction, void* data);

}  // namespace arcqk::c
