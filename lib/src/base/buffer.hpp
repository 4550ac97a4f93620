// Memory for arrays of length n: aligned, on huge pages, and left untouched, so that each page is
// first written by the thread that will use it.
#pragma once

#include <arcqk/view.hpp>

#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <type_traits>

namespace arcqk {

// A std::bad_alloc that says what could not be had.
class OutOfMemory : public std::bad_alloc {
 public:
  // NOLINTNEXTLINE(bugprone-throw-keyword-missing): the member only holds the text
  explicit OutOfMemory(const std::string& message) : message_(message) {}
  [[nodiscard]] const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;  // a string that is copied without throwing
};

// a * b, or OutOfMemory if that is more than any address space holds.
Index checked_product(Index a, Index b);

constexpr Index divide_up(Index a, Index b) { return (a + b - 1) / b; }

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

// Asks for huge pages, which make first touch several times cheaper. Only a hint.
void advise_huge_pages(void* memory, Index bytes);

class Allocation {
 public:
  // The contents are undefined afterwards. Allocates only to grow.
  void reserve(Index bytes);
  [[nodiscard]] void* data() const { return data_; }

 private:
  struct Release {
    void operator()(void* memory) const { ::operator delete(memory); }
  };
  std::unique_ptr<void, Release> memory_;
  void* data_ = nullptr;
  Index capacity_ = 0;
};

template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(Index size) { resize(size); }

  // The contents are undefined afterwards. Allocates only to grow.
  void resize(Index size) {
    size_ = 0;
    allocation_.reserve(checked_product(size, sizeof(T)));
    size_ = size;
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] T* data() { return static_cast<T*>(allocation_.data()); }
  [[nodiscard]] const T* data() const { return static_cast<const T*>(allocation_.data()); }
  T& operator[](Index i) { return data()[i]; }
  const T& operator[](Index i) const { return data()[i]; }
  [[nodiscard]] T* begin() { return data(); }
  [[nodiscard]] T* end() { return data() + size_; }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] const T* end() const { return data() + size_; }

 private:
  Allocation allocation_;
  Index size_ = 0;
};

// The distance, in entries, between vectors of length n that share a buffer: whole cache lines,
// and an odd number of them so that the vectors fall into different cache sets.
template <class Real = double>
constexpr Index padded_stride(Index n) {
  constexpr Index line = 64 / sizeof(Real);
  return (divide_up(n, line) | 1) * line;
}

}  // namespace arcqk
