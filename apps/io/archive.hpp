// Compressed files and archives, known by their contents whatever they are called.
#pragma once

#include <cstdint>
#include <string>

namespace arcqk::io {

// Tables of numbers shrink 3 to 20 times, and bombs 1,000 times or more. A file may grow to the
// larger of these two limits.
inline constexpr std::uint64_t max_packing_ratio = 200;
inline constexpr std::uint64_t unpacked_allowance_bytes = std::uint64_t{128} << 20;

// Unpacks gzip, bzip2, xz and zstd, and returns anything else as it is. Of a tar or zip archive it
// takes the only file, or else NAME/NAME.*, as the SuiteSparse collection packs a matrix with its
// extras. `name` is for messages.
std::string unpack(const std::string& name, std::string bytes);

}  // namespace arcqk::io
