#include "io/archive.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <map>

#include "io/fixtures.hpp"
#include "io/refusal.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

using namespace std::string_literals;

// `format` and `filter` are libarchive's names.
std::string packed(const char* format, const std::string& filter,
                   const std::map<std::string, std::string>& files) {
  std::string bytes(1 << 16, '\0');
  std::size_t used = 0;
  archive* writer = archive_write_new();
  archive_write_set_format_by_name(writer, format);
  if (!filter.empty()) archive_write_add_filter_by_name(writer, filter.c_str());
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open_memory(writer, bytes.data(), bytes.size(), &used);
  for (const auto& [name, text] : files) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, std::ssize(text));
    archive_write_header(writer, entry);
    archive_write_data(writer, text.data(), text.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return bytes.substr(0, used);
}

TEST_CASE("compressed files are unpacked, and refused if cut short") {
  const std::string text = repeated("1 2 3.5\n", 100);
  const std::string filter = GENERATE("gzip", "bzip2", "xz", "zstd");
  const std::string bytes = packed(GENERATE("raw", "ustar"), filter, {{"a.mtx", text}});
  CAPTURE(filter);
  CHECK(bytes.size() < text.size());
  CHECK(io::unpack("a", bytes) == text);
  CHECK_THAT(refusal([&] { io::unpack("a", bytes.substr(0, bytes.size() - 9)); }),
             ContainsSubstring("truncated"));
}

TEST_CASE("plain files stay as they are, even if they begin as packed ones do") {
  const std::string text =
      GENERATE(as<std::string>(), "", "1", "BZh is a title\n1\n", repeated("0 1 2 3\n", 200));
  CHECK(io::unpack("a", text) == text);
}

TEST_CASE("a flipped bit in a packed file never gives other text") {
  const std::string text = repeated("1 2 3.5\n4 5 6.25\n", 50);
  const auto [format, filter] = GENERATE(table<const char*, std::string>(
      {{"raw", "gzip"}, {"raw", "xz"}, {"ustar", "gzip"}, {"ustar", "bzip2"}, {"zip", ""}}));
  const std::string bytes = packed(format, filter, {{"a.mtx", text}});
  for (std::size_t k = 0; k < bytes.size(); ++k) {
    std::string damaged = bytes;
    damaged[k] ^= 4;
    CAPTURE(format, filter, k);
    try {
      const std::string read = io::unpack("a", damaged);
      CHECK((read == text || read == damaged));  // the second, if its signature was hit
    } catch (const io::FileError&) {
      continue;
    }
  }
}

TEST_CASE("zstd's parallel form is read, and its long windows are refused for that reason") {
  const std::string frame = packed("raw", "zstd", {{"a.mtx", "1 2 3\n"}});
  CHECK(io::unpack("a", "\x50\x2a\x4d\x18\4\0\0\0size"s + frame) == "1 2 3\n");
  // A window of 2^31 bytes, and one last block that holds "1\n" as it is.
  CHECK_THAT(refusal([&] { io::unpack("a", "\x28\xb5\x2f\xfd\0\xa8\x11\0\0"s + "1\n"); }),
             ContainsSubstring("--long"));
}

TEST_CASE("an archive gives its only file, or the one named as its folder") {
  const char* format = GENERATE("ustar", "v7tar", "zip");
  const auto read = [&](const std::map<std::string, std::string>& files) {
    return io::unpack("a", packed(format, "", files));
  };
  CHECK(read({{"._x.mtx", "hidden"}, {"x.mtx", "wanted"}}) == "wanted");
  CHECK(read({{"nos7/README.txt", "a"}, {"nos7/nos7.mtx", "wanted"}, {"nos7/nos7_b.mtx", "b"}}) ==
        "wanted");
  CHECK_THAT(refusal([&] {
               read({{"x.mtx", "a"}, {"y.mtx", "b"}});
             }),
             ContainsSubstring("2 files 'x.mtx' 'y.mtx'"));
}

TEST_CASE("arrays in binary formats are named for what they are") {
  const auto refused = [](const std::string& bytes) {
    return refusal([&] { io::decode_text("x", bytes); });
  };
  CHECK_THAT(refused("\x93NUMPY\1\0v\0{'descr': '<f8'}"s), ContainsSubstring(".npy"));
  CHECK_THAT(refused("MATLAB 5.0 MAT-file" + std::string(97, ' ') + "\0\0\0\1IM"s),
             ContainsSubstring(".mat"));
}

}  // namespace
}  // namespace arcqk::test
