// Two-class data in the LIBSVM format: a line "label index:value index:value ..." for each sample.
#pragma once

#include <vector>

#include "io/text_reader.hpp"

namespace arcqk::logistic {

inline constexpr Index max_features = 100'000'000;

// Sample i has its entries at offsets[i] to offsets[i + 1] - 1. Features count from 0.
struct Samples {
  Index feature_count = 0;
  std::vector<double> labels;  // -1 or +1
  std::vector<Index> offsets{0};
  std::vector<std::int32_t> features;
  std::vector<double> values;
};

// Of two labels the larger becomes +1. Indices count from 1, unless the file has an index 0, and
// may be in any order. Comments after '#' and query ids are passed over.
Samples read_libsvm(io::TextReader& reader);

}  // namespace arcqk::logistic
