// A file that is written whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace arcqk::io {

// Text goes to a temporary file beside the target, which replaces it on commit(). A symbolic link
// is followed, and an earlier file's permissions are kept. Devices, pipes and the process's own
// standard streams cannot be replaced, and are written in place. All errors are FileError.
class OutputFile {
 public:
  // Checks now that the path can be written. Nothing is on disk until the first write().
  explicit OutputFile(const std::filesystem::path& path);

  // Discards what was not committed.
  ~OutputFile();

  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view text);
  void commit();

  // Whether the path leads to the process's standard output.
  [[nodiscard]] bool is_standard_output() const { return standard_output_; }

 private:
  void create_temporary();
  void flush();
  void discard() noexcept;
  [[noreturn]] void fail() const;

  std::string name_;
  std::filesystem::path target_;  // empty when writing in place
  std::filesystem::path temporary_;
  std::string buffer_;
  int descriptor_ = -1;
  bool standard_output_ = false;
};

}  // namespace arcqk::io
