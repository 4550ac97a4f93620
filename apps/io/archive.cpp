#include "io/archive.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <memory>
#include <optional>

#include "io/input.hpp"

#define ZLIB_CONST
#include <zlib.h>

namespace arcqk::io {
namespace {

constexpr std::size_t unpacked_chunk = std::size_t{1} << 16;

void check_growth(const std::string& name, std::uint64_t bytes, std::uint64_t limit) {
  check_size(name, bytes);
  if (bytes <= limit) return;
  throw FileError(name + ": the packed data expand more than " + std::to_string(max_packing_ratio) +
                  " times, which is the limit; unpack the file first if you trust it");
}

// By zlib, since libarchive does not test gzip's checksum.
std::string gunzip(const std::string& name, std::string_view packed, std::uint64_t limit) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();  // 16: gzip framing
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);

  std::string bytes;
  std::string chunk(unpacked_chunk, '\0');
  while (true) {
    const auto offered = static_cast<uInt>(std::min(packed.size(), unpacked_chunk));
    stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = unpacked_chunk;
    const int status = inflate(&stream, Z_NO_FLUSH);
    packed.remove_prefix(offered - stream.avail_in);
    const std::size_t produced = unpacked_chunk - stream.avail_out;
    check_growth(name, bytes.size() + produced, limit);
    bytes.append(chunk, 0, produced);
    if (status == Z_STREAM_END) {
      // Archivers pad with zeros; anything else must be a further gzip member.
      if (packed.find_first_not_of('\0') == std::string_view::npos) return bytes;
      inflateReset(&stream);
    } else if (status == Z_BUF_ERROR) {
      throw FileError(name + ": the gzip data are truncated");
    } else if (status != Z_OK) {
      throw FileError(name + ": the gzip data are damaged: " +
                      (stream.msg != nullptr ? stream.msg : zError(status)));
    }
  }
}

// What libarchive is to look for. They are undone in turn, so that a stream is read to its
// checksum.
enum class Layer { compression, archive };

class Reader {
 public:
  Reader(std::string name, std::string_view bytes, Layer layer, std::uint64_t limit)
      : name_(std::move(name)), limit_(limit) {
    if (!archive_) throw std::bad_alloc();
    archive_read_support_format_empty(archive_.get());
    archive_read_support_format_raw(archive_.get());
    if (layer == Layer::archive) {
      archive_read_support_format_tar(archive_.get());
      archive_read_support_format_zip(archive_.get());
    } else {
      archive_read_support_filter_gzip(archive_.get());
      archive_read_support_filter_bzip2(archive_.get());
      archive_read_support_filter_xz(archive_.get());
      archive_read_support_filter_zstd(archive_.get());
    }
    if (archive_read_open_memory(archive_.get(), bytes.data(), bytes.size()) != ARCHIVE_OK) fail();
  }

  // The outermost, which stands just before the filter that reads the bytes.
  [[nodiscard]] int compression() const {
    const int count = archive_filter_count(archive_.get());
    return count > 1 ? archive_filter_code(archive_.get(), count - 2) : ARCHIVE_FILTER_NONE;
  }

  // Known after the first next().
  [[nodiscard]] bool is_archive() const {
    const int format = archive_format(archive_.get());
    return format != ARCHIVE_FORMAT_RAW && format != ARCHIVE_FORMAT_EMPTY;
  }

  // Moves to the next plain file, and returns its path.
  std::optional<std::filesystem::path> next() {
    while (true) {
      archive_entry* entry = nullptr;
      const int status = archive_read_next_header(archive_.get(), &entry);
      if (status == ARCHIVE_EOF) return {};
      if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail();
      const char* text = archive_entry_pathname(entry);
      const std::filesystem::path path = text != nullptr ? text : "?";
      // macOS adds hidden files to what it packs.
      if (archive_entry_filetype(entry) == AE_IFREG && !path.filename().string().starts_with('.'))
        return path;
    }
  }

  std::string contents() {
    std::string bytes;
    std::string chunk(unpacked_chunk, '\0');
    while (const auto count = archive_read_data(archive_.get(), chunk.data(), chunk.size())) {
      if (count < 0) fail();
      check_growth(name_, produced_ += count, limit_);
      bytes.append(chunk, 0, count);
    }
    return bytes;
  }

 private:
  [[noreturn]] void fail() const {
    const char* cause = archive_error_string(archive_.get());
    if (cause != nullptr && std::string_view(cause).find("too much memory") != std::string::npos) {
      throw FileError(name_ + ": it was packed with a window above 128 MiB, as by zstd --long; " +
                      "unpack the file first");
    }
    throw FileError(name_ + ": the packed data are truncated or damaged" +
                    (cause != nullptr ? ": " + quote(cause) : ""));
  }

  std::string name_;
  std::uint64_t limit_;
  std::uint64_t produced_ = 0;
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), archive_read_free};
};

std::string decompressed(const std::string& name, std::string bytes, std::uint64_t limit) {
  Reader reader(name, bytes, Layer::compression, limit);
  if (reader.compression() == ARCHIVE_FILTER_NONE) return bytes;
  if (reader.compression() == ARCHIVE_FILTER_GZIP) return gunzip(name, bytes, limit);
  return reader.next() ? reader.contents() : "";
}

// None if the bytes are no archive.
std::optional<std::string> main_file(const std::string& name, Reader reader) {
  auto path = reader.next();
  if (!reader.is_archive()) return {};
  std::string bytes;
  std::string listing;
  int files = 0;
  int main_files = 0;
  for (; path; path = reader.next()) {
    const bool is_main = path->stem() == path->parent_path().filename();
    main_files += is_main ? 1 : 0;
    if (++files == 1 || is_main) bytes = reader.contents();
    if (files <= 3) listing += " " + quote(path->string());
  }
  if (files == 1 || main_files == 1) return bytes;
  throw FileError(name + ": the archive holds " + std::to_string(files) + " files" + listing +
                  (files > 3 ? " ..." : "") + "; unpack it, and name one");
}

}  // namespace

std::string unpack(const std::string& name, std::string bytes) {
  const std::uint64_t limit = std::max(unpacked_allowance_bytes, max_packing_ratio * bytes.size());
  bytes = decompressed(name, std::move(bytes), limit);
  auto file = main_file(name, Reader(name, bytes, Layer::archive, limit));
  return file ? decompressed(name, std::move(*file), limit) : std::move(bytes);
}

}  // namespace arcqk::io
