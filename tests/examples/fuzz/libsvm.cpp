// Any bytes give a FileError, or samples that the loss can index without checks.
#include <algorithm>
#include <cstdlib>

#include "examples/logistic/libsvm.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  arcqk::io::TextReader reader("input", std::string(data, data + size));
  const arcqk::logistic::Samples samples = arcqk::logistic::read_libsvm(reader);
  const auto in_range = [&](std::int32_t j) { return j >= 0 && j < samples.feature_count; };
  const bool consistent = samples.offsets.size() == samples.labels.size() + 1 &&
                          samples.offsets.back() == std::ssize(samples.features) &&
                          samples.values.size() == samples.features.size() &&
                          std::all_of(samples.features.begin(), samples.features.end(), in_range);
  if (!consistent) std::abort();
  return 0;
} catch (const arcqk::io::FileError&) {
  return 0;
}
