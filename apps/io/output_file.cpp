#include "io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>
#include <utility>

#include "io/input.hpp"

namespace arcqk::io {
namespace {

bool is_open_as(const struct stat& file, int descriptor) {
  struct stat stream {};
  return fstat(descriptor, &stream) == 0 && stream.st_dev == file.st_dev &&
         stream.st_ino == file.st_ino;
}

// Unlike canonical(), this also follows a link to a file that does not exist yet.
std::filesystem::path follow_links(std::filesystem::path path) {
  while (true) {
    std::error_code not_a_link;
    const auto target = std::filesystem::read_symlink(path, not_a_link);
    if (not_a_link) return path;
    path = path.parent_path() / target;
  }
}

}  // namespace

OutputFile::OutputFile(const std::filesystem::path& path) : name_(path.string()) {
  struct stat existing {};
  const bool exists = stat(path.c_str(), &existing) == 0;
  if (!exists && (errno != ENOENT || path.empty())) fail();  // this refuses loops of links too

  if (exists && (is_open_as(existing, STDOUT_FILENO) || is_open_as(existing, STDERR_FILENO))) {
    // Sharing the descriptor keeps its position, so that a redirected stream is not overwritten.
    standard_output_ = is_open_as(existing, STDOUT_FILENO);
    descriptor_ = dup(standard_output_ ? STDOUT_FILENO : STDERR_FILENO);
    if (descriptor_ < 0) fail();
  } else if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail();
  } else {
    if (exists && access(path.c_str(), W_OK) != 0) fail();
    target_ = follow_links(path);
    create_temporary();
    discard();
  }
}

OutputFile::~OutputFile() { discard(); }

void OutputFile::write(std::string_view text) {
  constexpr std::size_t buffer_bytes = std::size_t{1} << 20;
  buffer_ += text;
  if (buffer_.size() >= buffer_bytes) flush();
}

void OutputFile::commit() {
  flush();
  if (target_.empty()) return;
  struct stat earlier {};
  // Some file systems have no permissions, which is no reason to lose a result.
  if (stat(target_.c_str(), &earlier) == 0) fchmod(descriptor_, earlier.st_mode & ACCESSPERMS);
  // A full disk or quota may show only when the data leave the cache.
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail();
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  temporary_.clear();
}

void OutputFile::create_temporary() {
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    const auto candidate = target_.parent_path() / (".arcqk-" + std::to_string(getpid()) + "-" +
                                                    std::to_string(attempt) + ".tmp");
    descriptor_ = open(candidate.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
    if (descriptor_ >= 0) {
      temporary_ = candidate;
    } else if (errno != EEXIST) {
      fail();
    }
  }
}

void OutputFile::flush() {
  if (descriptor_ < 0) create_temporary();
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written >= 0) {
      rest.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno != EINTR) {
      fail();
    }
  }
  buffer_.clear();
}

void OutputFile::discard() noexcept {
  if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
  if (!temporary_.empty()) unlink(temporary_.c_str());
  temporary_.clear();
}

void OutputFile::fail() const {
  throw FileError(name_ + ": cannot write: " + std::generic_category().message(errno));
}

}  // namespace arcqk::io
