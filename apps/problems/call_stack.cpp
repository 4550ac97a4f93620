#include "problems/call_stack.hpp"

#include <pthread.h>

#include <exception>
#include <new>

namespace arcqk::problems {

void call_with_stack(std::size_t bytes, const std::function<void()>& work) {
  constexpr std::size_t ordinary_bytes = std::size_t{1} << 20;
  if (bytes <= ordinary_bytes) return work();

  struct Call {
    const std::function<void()>* work;
    std::exception_ptr error;
  } call{&work, nullptr};
  const auto start = [](void* erased) -> void* {
    auto* started = static_cast<Call*>(erased);
    try {
      (*started->work)();
    } catch (...) {
      started->error = std::current_exception();
    }
    return nullptr;
  };

  // std::thread cannot be given a stack size.
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_t thread{};
  const bool started = pthread_attr_setstacksize(&attributes, bytes + ordinary_bytes) == 0 &&
                       pthread_create(&thread, &attributes, start, &call) == 0;
  pthread_attr_destroy(&attributes);
  if (!started) throw std::bad_alloc();
  pthread_join(thread, nullptr);
  if (call.error) std::rethrow_exception(call.error);
}

}  // namespace arcqk::problems
