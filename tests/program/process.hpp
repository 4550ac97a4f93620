// Runs the arcqk program as a user would.
#pragma once

#include <sys/resource.h>

#include <nlohmann/json.hpp>

#include "io/fixtures.hpp"

namespace arcqk::test {

struct Launch {
  std::vector<std::string> environment = {};  // as NAME=value, and the only variables
  rlim_t max_file_bytes = RLIM_INFINITY;
  bool capped = false;          // to 1 GiB of memory and 20 s of processor time
  bool error_terminal = false;  // standard error is a terminal
};

struct Outcome {
  int status = -1;  // the exit status, or 128 plus the signal that ended the process
  std::string out;
  std::string error;

  // Throws unless standard output is one JSON value and nothing else.
  [[nodiscard]] nlohmann::json json() const;
};

class Process {
 public:
  explicit Process(std::vector<std::string> arguments, Launch launch = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  // Reads until either stream has shown this text. Returns false if the process ends first.
  bool wait_for(const std::string& text);

  void send(int signal) const;
  Outcome finish();

 private:
  bool read_some();

  pid_t id_ = -1;
  std::array<int, 2> streams_ = {-1, -1};  // its standard output and error
  Outcome outcome_;
};

inline Outcome run(std::vector<std::string> arguments, Launch launch = {}) {
  return Process(std::move(arguments), std::move(launch)).finish();
}

}  // namespace arcqk::test
