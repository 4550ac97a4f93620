// The one place where input files are opened, unpacked and decoded.
#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace arcqk::io {

// A file that cannot be read, understood or written. The message names the file and the cause.
class FileError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A file is held in memory whole while it is parsed.
inline constexpr std::uint64_t max_file_bytes = std::uint64_t{32} << 30;

void check_size(const std::string& name, std::uint64_t bytes);

// The contents of a file, a pipe or, for "-", standard input; unpacked as archive.hpp says.
std::string read_file(const std::filesystem::path& path);

// Gives UTF-8 without a byte-order mark. Text is UTF-16 or UTF-32 if its mark says so. Lines then
// end in '\n' alone, and no-break spaces are spaces. Refuses binary data.
std::string decode_text(const std::string& name, std::string bytes);

// A piece of a file as messages show it: in quotes, shortened, with odd bytes escaped.
std::string quote(std::string_view text);

}  // namespace arcqk::io
