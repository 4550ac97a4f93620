#include "io/input.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>
#include <utility>

#include "io/archive.hpp"

namespace arcqk::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t chunk_bytes = std::size_t{1} << 16;

[[noreturn]] void fail_to_read(const std::string& name) {
  throw FileError(name + ": cannot read: " + std::generic_category().message(errno));
}

// Formats that people take for ours, and how to save text instead.
void refuse_binary_arrays(const std::string& name, std::string_view bytes) {
  constexpr std::array<std::pair<std::string_view, const char*>, 3> formats = {
      {{"\x93NUMPY", "a NumPy .npy file; save it with numpy.savetxt or scipy.io.mmwrite"},
       {"MATLAB ", "a MATLAB .mat file; save a vector with writematrix, and a matrix with mmwrite"},
       {"\x89HDF", "an HDF5 file; save the numbers as text or in the Matrix Market format"}}};
  for (const auto& [signature, advice] : formats) {
    if (bytes.starts_with(signature) && bytes.substr(0, 600).find('\0') != std::string_view::npos)
      throw FileError(name + ": this is " + advice);
  }
}

// UTF-32's little-endian mark begins with UTF-16's, and so comes first.
constexpr std::array<std::pair<std::string_view, const char*>, 4> byte_order_marks = {
    {{"\xff\xfe\0\0"sv, "UTF-32LE"},
     {"\0\0\xfe\xff"sv, "UTF-32BE"},
     {"\xff\xfe", "UTF-16LE"},
     {"\xfe\xff", "UTF-16BE"}}};

std::string to_utf8(const std::string& name, std::string bytes, const char* encoding) {
  std::string text(bytes.size() / 2 * 3, '\0');  // two bytes become three at most
  char* in = bytes.data();
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) fail_to_read(name);
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  if (unread > 0) {
    throw FileError(name + ": the " + encoding + " text is truncated or damaged after " +
                    std::to_string(bytes.size() - unread) + " bytes");
  }
  text.resize(text.size() - room);
  return text;
}

// What editors leave behind, and what it stands for. Longer spellings come first.
constexpr std::array<std::pair<std::string_view, std::string_view>, 8> respellings = {{
    {"\r\r\n", "\n"},       // CRLF, converted a second time
    {"\r\n", "\n"},         // Windows
    {"\r", "\n"},           // classic Mac OS
    {"\xef\xbb\xbf", ""},   // a byte-order mark
    {"\xe2\x80\x8b", ""},   // a zero-width space
    {"\xc2\xa0", " "},      // a no-break space
    {"\xe2\x88\x92", "-"},  // a typographic minus
    {"\x1a", ""},           // the end-of-file mark of DOS
}};

void respell(std::string& text) {
  const auto is_odd = [](char byte) {
    return byte == '\r' || byte == '\x1a' || static_cast<unsigned char>(byte) >= 0x80;
  };
  auto out = std::find_if(text.begin(), text.end(), is_odd);
  for (auto in = out; in != text.end();) {
    const std::string_view rest(in, text.end());
    const auto* match = respellings.end();
    if (is_odd(*in)) {
      match = std::find_if(respellings.begin(), respellings.end(),
                           [&](const auto& entry) { return rest.starts_with(entry.first); });
    }
    if (match == respellings.end()) {
      *out++ = *in++;
    } else {
      out = std::copy(match->second.begin(), match->second.end(), out);
      in += std::ssize(match->first);
    }
  }
  text.erase(out, text.end());
}

}  // namespace

void check_size(const std::string& name, std::uint64_t bytes) {
  if (bytes > max_file_bytes) {
    throw FileError(name + ": larger than the limit of " + std::to_string(max_file_bytes >> 30) +
                    " GiB");
  }
}

std::string read_file(const std::filesystem::path& path) {
  const std::string name = path.string();
  const auto close = [](std::FILE* open_file) {
    if (open_file != stdin) static_cast<void>(std::fclose(open_file));
  };
  const std::unique_ptr<std::FILE, decltype(close)> file(
      name == "-" ? stdin : std::fopen(path.c_str(), "rb"), close);
  if (!file) fail_to_read(name);

  std::string bytes;
  std::error_code no_size;  // a pipe has none
  if (const auto size = std::filesystem::file_size(path, no_size); !no_size) {
    check_size(name, size);
    bytes.reserve(size);
  }
  std::string chunk(chunk_bytes, '\0');
  while (std::feof(file.get()) == 0) {
    const std::size_t count = std::fread(chunk.data(), 1, chunk.size(), file.get());
    if (std::ferror(file.get()) != 0) fail_to_read(name);
    check_size(name, bytes.size() + count);
    bytes.append(chunk, 0, count);
    if (bytes.starts_with("\0\0\0\0"sv)) throw FileError(name + ": starts with zero bytes");
  }
  return unpack(name, std::move(bytes));
}

std::string decode_text(const std::string& name, std::string bytes) {
  refuse_binary_arrays(name, bytes);
  const auto* mark = std::ranges::find_if(
      byte_order_marks, [&](const auto& entry) { return bytes.starts_with(entry.first); });
  std::string text = mark == byte_order_marks.end() ? std::move(bytes)
                                                    : to_utf8(name, std::move(bytes), mark->second);
  respell(text);
  if (const auto zero = std::find(text.begin(), text.end(), '\0'); zero != text.end()) {
    throw FileError(name + ": line " + std::to_string(1 + std::count(text.begin(), zero, '\n')) +
                    ": a zero byte, so the file is damaged, or is not text, or is UTF-16 or UTF-32 "
                    "without a byte-order mark; save it as UTF-8");
  }
  return text;
}

std::string quote(std::string_view text) {
  constexpr std::size_t shown = 40;
  constexpr std::string_view digits = "0123456789abcdef";
  std::string quoted = "'";
  for (const char character : text.substr(0, shown)) {
    const auto byte = static_cast<unsigned char>(character);
    if (byte >= ' ' && byte <= '~') {
      quoted += character;
    } else {
      quoted += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
    }
  }
  return quoted + (text.size() > shown ? "...'" : "'");
}

}  // namespace arcqk::io
