#include "io/memory.hpp"

#include <unistd.h>

#include <cmath>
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

}  // namespace arcqk::io
