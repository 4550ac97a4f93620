#include "io/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <memory>
#include <stdexcept>

#include "io/text_reader.hpp"

namespace arcqk::io {

void require_memory(double bytes, const std::string& what) {
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (bytes <= installed) return;
  const auto gibibytes = [](double amount) { return format_number(std::round(amount / 0x1p30)); };
  throw std::invalid_argument(what + " needs at least " + gibibytes(bytes) +
                              " GiB of memory, and this machine has " + gibibytes(installed));
}

void prefer_huge_pages(void* block, std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  if (std::align(huge_page, huge_page, block, bytes) != nullptr) {
    madvise(block, bytes - bytes % huge_page, MADV_HUGEPAGE);  // only advice, so it may fail
  }
}

}  // namespace arcqk::io
