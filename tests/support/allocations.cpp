#include "support/allocations.hpp"

#include <cholmod.h>

#include <cstdlib>
#include <new>

namespace arcqk::test {
namespace {

constinit Allocations counts;

// No machine has a petabyte, though some would promise it.
bool is_refused(std::size_t bytes) { return counts.made++ == counts.failing || bytes >> 50 != 0; }

void* noted(void* memory) {
  if (memory != nullptr) ++counts.alive;
  return memory;
}

void* allocate(std::size_t bytes) {
  return is_refused(bytes) ? nullptr : noted(std::malloc(bytes > 0 ? bytes : 1));
}

void* allocate_zeros(std::size_t count, std::size_t size) {
  return is_refused(count * size) ? nullptr : noted(std::calloc(count, size));
}

void* reallocate(void* memory, std::size_t bytes) {
  if (memory == nullptr) return allocate(bytes);
  return is_refused(bytes) ? nullptr : std::realloc(memory, bytes);
}

void release(void* memory) {
  if (memory != nullptr) --counts.alive;
  std::free(memory);
}

void* allocate_or_throw(std::size_t bytes) {
  if (void* memory = allocate(bytes)) return memory;
  throw std::bad_alloc();
}

}  // namespace

Allocations& allocations() {
#if SUITESPARSE_MAIN_VERSION >= 7
  SuiteSparse_config_malloc_func_set(allocate);
  SuiteSparse_config_calloc_func_set(allocate_zeros);
  SuiteSparse_config_realloc_func_set(reallocate);
  SuiteSparse_config_free_func_set(release);
#else
  SuiteSparse_config.malloc_func = allocate;
  SuiteSparse_config.calloc_func = allocate_zeros;
  SuiteSparse_config.realloc_func = reallocate;
  SuiteSparse_config.free_func = release;
#endif
  return counts;
}

}  // namespace arcqk::test

// All the unaligned forms, or AddressSanitizer would pair some of its own with these.
namespace test = arcqk::test;
void* operator new(std::size_t bytes) { return test::allocate_or_throw(bytes); }
void* operator new[](std::size_t bytes) { return test::allocate_or_throw(bytes); }
void* operator new(std::size_t bytes, const std::nothrow_t&) noexcept {
  return test::allocate(bytes);
}
void* operator new[](std::size_t bytes, const std::nothrow_t&) noexcept {
  return test::allocate(bytes);
}
void operator delete(void* memory) noexcept { test::release(memory); }
void operator delete[](void* memory) noexcept { test::release(memory); }
void operator delete(void* memory, std::size_t) noexcept { test::release(memory); }
void operator delete[](void* memory, std::size_t) noexcept { test::release(memory); }
void operator delete(void* memory, const std::nothrow_t&) noexcept { test::release(memory); }
void operator delete[](void* memory, const std::nothrow_t&) noexcept { test::release(memory); }
