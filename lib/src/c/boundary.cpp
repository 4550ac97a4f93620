#include "c/boundary.hpp"

#include <arcqk/environment.hpp>

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <new>

namespace arcqk::c {
namespace {

struct CallbackFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A fixed buffer, because recording a lack of memory must not need any.
thread_local std::array<char, 2048> last_message{};
thread_local std::uint64_t errors_recorded = 0;

arcqk_error record(arcqk_error error, const char* message) noexcept {
  const std::size_t length = std::min(std::strlen(message), last_message.size() - 1);
  std::memmove(last_message.data(), message, length);  // a callback may pass the last message on
  last_message[length] = '\0';
  ++errors_recorded;
  return error;
}

}  // namespace

arcqk_error record_exception() noexcept {
  try {
    throw;
  } catch (const CallbackFailure& failure) {
    return record(ARCQK_ERROR_CALLBACK, failure.what());
  } catch (const std::invalid_argument& failure) {
    return record(ARCQK_ERROR_ARGUMENT, failure.what());
  } catch (const std::bad_alloc& failure) {
    const bool explained = std::strcmp(failure.what(), std::bad_alloc().what()) != 0;
    return record(ARCQK_ERROR_MEMORY, explained ? failure.what() : "not enough memory");
  } catch (const std::exception& failure) {
    return record(ARCQK_ERROR_OTHER, failure.what());
  } catch (...) {
    return record(ARCQK_ERROR_OTHER, "a callback threw an exception of an unknown type");
  }
}

std::uint64_t error_count() noexcept { return errors_recorded; }

void throw_callback_failure(const char* name, int code, std::uint64_t errors_before) {
  const std::string cause = errors_recorded != errors_before
                                ? std::string("failed: ") + last_message.data()
                                : "returned " + std::to_string(code);
  throw CallbackFailure(std::string("the ") + name + " callback " + cause);
}

Index checked_size(Index size, const char* name) {
  constexpr Index largest = std::numeric_limits<std::ptrdiff_t>::max() / Index{sizeof(double)};
  if (size < 0 || size > largest) {
    throw std::invalid_argument(std::string("the size of ") + name + " is " + std::to_string(size) +
                                "; it must lie between 0 and " + std::to_string(largest));
  }
  return size;
}

IndexView indices(const void* data, Index count, int index_size, const char* name) {
  if (index_size == 4) return array(static_cast<const std::int32_t*>(data), count, name);
  if (index_size == 8) return array(static_cast<const std::int64_t*>(data), count, name);
  throw std::invalid_argument("index_size is " + std::to_string(index_size) +
                              "; it must be 4 or 8");
}

std::function<void(ConstVector, Vector)> adapt(const char* name, arcqk_function function,
                                               void* data) {
  if (function == nullptr) return {};
  return [=](ConstVector x, Vector result) {
    call(name, function, std::ssize(x), x.data(), result.data(), data);
  };
}

std::function<void(ConstVector, ConstVector, Vector)> adapt(const char* name, arcqk_product product,
                                                            void* data) {
  if (product == nullptr) return {};
  return [=](ConstVector x, ConstVector v, Vector result) {
    call(name, product, std::ssize(x), x.data(), v.data(), result.data(), data);
  };
}

Reduction adapt(arcqk_reduction reduction, void* data) {
  if (reduction == nullptr) return {};
  return
      [=](Vector values) { call("reduction", reduction, std::ssize(values), values.data(), data); };
}

}  // namespace arcqk::c

const char* arcqk_version() { return arcqk::version().data(); }

const char* arcqk_error_message() { return arcqk::c::last_message.data(); }

arcqk_error arcqk_fail(const char* message) {
  return arcqk::c::record(ARCQK_ERROR_CALLBACK, message != nullptr ? message : "no cause given");
}
