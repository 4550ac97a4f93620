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

// Tables of numbers shrink 3 to 20 times under gzip, and bombs about 1,000 times. A gzip file may
// grow to the larger of these two limits.
inline constexpr std::uint64_t max_gzip_ratio = 200;
inline constexpr std::uint64_t gzip_allowance_bytes = std::uint64_t{128} << 20;

// The contents of a file or pipe, unpacked if they are gzip, whatever the file is called.
std::string read_file(const std::filesystem::path& path);

// Unpacks gzip data, and returns anything else as it is. `name` is for messages.
std::string unpack(const std::string& name, std::string bytes);

// Turns UTF-8, UTF-16 or UTF-32 text, with or without a byte-order mark, into UTF-8 without one.
// Lines then end in '\n' alone, and no-break spaces are spaces. Refuses binary data.
std::string decode_text(const std::string& name, std::string bytes);

// A piece of a file as messages show it: in quotes, shortened, with odd bytes escaped.
std::string quote(std::string_view text);

}  // namespace arcqk::io
