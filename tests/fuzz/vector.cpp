// Any bytes are either refused or give a finite vector of the wanted length.
#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "io/archive.hpp"
#include "io/vector_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace arcqk;
  try {
    io::TextReader reader("input", io::unpack("input", {data, data + size}));
    const std::vector<double> vector = io::read_vector(reader, 3);
    if (vector.size() != 3 ||
        !std::ranges::all_of(vector, [](double v) { return std::isfinite(v); }))
      std::abort();
  } catch (const io::FileError&) {
    return 0;
  }
  return 0;
}
