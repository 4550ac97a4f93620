// A vector, in the Matrix Market format or as plain numbers.
#pragma once

#include <vector>

#include "io/text_reader.hpp"

namespace arcqk::io {

// Reads a single column or row, which must have `size` entries. Plain numbers are separated by
// blanks, commas or semicolons, and may have comments after '#' or '%', and a line of titles.
std::vector<double> read_vector(TextReader& reader, Index size);
std::vector<double> read_vector(const std::filesystem::path& path, Index size);

}  // namespace arcqk::io
