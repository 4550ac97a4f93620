// Scratch files and small AMPL models, for the tests of the readers and of the program.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace arcqk::test {

inline std::string contents(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

// A temporary folder, whose name has a space and an accent like those of users.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = std::filesystem::temp_directory_path() / "arcqk caf\xc3\xa9 XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    folder_ = name;
  }
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  [[nodiscard]] std::string path(const std::string& name) const { return folder_ / name; }

  // Returns the file's path.
  std::string write(const std::string& name, const std::string& bytes) {
    std::ofstream(path(name), std::ios::binary) << bytes;
    return path(name);
  }

  [[nodiscard]] long file_count() const {
    return std::distance(std::filesystem::directory_iterator(folder_), {});
  }

 private:
  std::filesystem::path folder_;
};

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  if (text.find(from) == std::string::npos) throw std::logic_error("no '" + from + "' to replace");
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline std::string repeated(const std::string& text, long count) {
  std::string result;
  for (long k = 0; k < count; ++k) result += text;
  return result;
}

// A text .nl file. Expressions are in its prefix notation, with spaces for line breaks.
struct NlText {
  std::vector<double> x0;
  std::string objective;
  std::vector<std::string> definitions = {};  // of v(n), v(n + 1), ...
  bool maximizes = false;

  [[nodiscard]] std::string text() const {
    const auto lines = [](std::string words) {
      std::replace(words.begin(), words.end(), ' ', '\n');
      return words + '\n';
    };
    const std::size_t n = x0.size();
    std::ostringstream file;
    file << "g3 1 1 0\t# problem test\n " << n << " 0 1 0 0\t# vars\n 0 1\n 0 0\n 0 " << n
         << " 0\n 0 0 0 1\n 0 0 0 0 0\t# discrete\n 0 " << n << "\n 0 0\n 0 0 "
         << definitions.size() << " 0 0\nb\n"
         << repeated("3\n", std::ssize(x0)) << 'x' << n << '\n';
    for (std::size_t i = 0; i < n; ++i) file << i << ' ' << x0[i] << '\n';
    for (std::size_t k = 0; k < definitions.size(); ++k) {
      file << 'V' << n + k << " 0 0\n" << lines(definitions[k]);
    }
    file << "O0 " << maximizes << '\n' << lines(objective);
    file << 'k' << n - 1 << '\n' << repeated("0\n", std::ssize(x0) - 1) << "G0 " << n << '\n';
    for (std::size_t i = 0; i < n; ++i) file << i << " 0\n";
    return file.str();
  }
};

// 100 (y - x^2)^2 + (1 - x)^2 from (-1.2, 1).
inline std::string rosenbrock_nl() {
  return NlText{{-1.2, 1}, "o0 o2 n100 o5 o1 v1 o5 v0 n2 n2 o5 o1 n1 v0 n2"}.text();
}

}  // namespace arcqk::test
