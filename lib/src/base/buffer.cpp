#include "base/buffer.hpp"

#include <sys/mman.h>

#include <atomic>
#include <cstdint>

#include "base/text.hpp"

namespace arcqk {
namespace {

constexpr Index cache_line = 64;
constexpr Index huge_page = Index{2} << 20;

Index gap_to_multiple(const void* address, Index multiple) {
  const auto remainder = static_cast<Index>(reinterpret_cast<std::uintptr_t>(address) % multiple);
  return remainder == 0 ? 0 : multiple - remainder;
}

// Arrays that all start on a huge page's edge would compete for the same cache sets.
Index next_stagger() {
  static std::atomic<unsigned> count{0};
  return (count.fetch_add(1, std::memory_order_relaxed) % 32) * 69 * cache_line;
}

}  // namespace

Index checked_product(Index a, Index b) {
  constexpr Index largest = Index{1} << 56;
  if (a < 0 || b < 0 || (b > 0 && a > largest / b)) {
    throw OutOfMemory(text("out of memory: ", a, " items of size ", b, " cannot be addressed"));
  }
  return a * b;
}

void advise_huge_pages(void* memory, Index bytes) {
#ifdef MADV_HUGEPAGE
  const Index gap = gap_to_multiple(memory, huge_page);
  const Index whole = (bytes - gap) / huge_page * huge_page;
  if (whole > 0) madvise(static_cast<char*>(memory) + gap, whole, MADV_HUGEPAGE);
#endif
}

void Allocation::reserve(Index bytes) {
  if (bytes <= capacity_) return;
  *this = Allocation();
  const bool large = bytes >= huge_page;
  const Index alignment = large ? huge_page : cache_line;
  const Index stagger = large ? next_stagger() : 0;
  const Index used = divide_up(bytes + stagger, alignment) * alignment;
  memory_.reset(::operator new(used + alignment, std::nothrow));
  if (!memory_) throw OutOfMemory(text("out of memory: ", bytes, " bytes could not be allocated"));
  char* start = static_cast<char*>(memory_.get()) + gap_to_multiple(memory_.get(), alignment);
  if (large) advise_huge_pages(start, used);
  data_ = start + stagger;
  capacity_ = bytes;
}

}  // namespace arcqk
