#include "program/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

namespace arcqk::test {
namespace {

// Sanitizers reserve terabytes of addresses, so they cannot run under a cap on memory.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define ARCQK_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define ARCQK_SANITIZED
#endif
#endif

void apply_limits(const Launch& launch) {
  const auto limit = [](auto resource, rlim_t value) {
    const rlimit both{value, value};
    setrlimit(resource, &both);
  };
  if (launch.max_file_bytes != RLIM_INFINITY) limit(RLIMIT_FSIZE, launch.max_file_bytes);
  if (!launch.capped) return;
  limit(RLIMIT_CPU, 20);
#ifndef ARCQK_SANITIZED
  limit(RLIMIT_AS, rlim_t{1} << 30);
#endif
}

// The end to read, and the end to write.
std::array<int, 2> open_channel(bool terminal) {
  std::array<int, 2> ends = {-1, -1};
  if (terminal) {
    ends[0] = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (unlockpt(ends[0]) == 0) ends[1] = open(ptsname(ends[0]), O_WRONLY | O_NOCTTY | O_CLOEXEC);
  } else if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    ends[1] = -1;
  }
  if (ends[1] < 0) throw std::runtime_error("cannot open a pipe or terminal");
  return ends;
}

std::vector<char*> pointers(std::vector<std::string>& words) {
  std::vector<char*> list;
  list.reserve(words.size() + 1);
  for (std::string& word : words) list.push_back(word.data());
  list.push_back(nullptr);
  return list;
}

}  // namespace

nlohmann::json Outcome::json() const { return nlohmann::json::parse(out); }

Process::Process(std::vector<std::string> arguments, Launch launch) {
  arguments.insert(arguments.begin(), ARCQK_PROGRAM);
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string variable = *entry;
    if (variable.find("SAN_OPTIONS=") != std::string::npos || variable.starts_with("LD_")) {
      launch.environment.push_back(variable);
    }
  }
  const std::vector<char*> argv = pointers(arguments);
  const std::vector<char*> environment = pointers(launch.environment);
  const auto out = open_channel(false);
  const auto error = open_channel(launch.error_terminal);
  id_ = fork();
  if (id_ == 0) {
    dup2(out[1], STDOUT_FILENO);
    dup2(error[1], STDERR_FILENO);
    apply_limits(launch);
    execve(argv[0], argv.data(), environment.data());
    _exit(127);
  }
  if (id_ < 0) throw std::runtime_error("cannot start a process");
  close(out[1]);
  close(error[1]);
  streams_ = {out[0], error[0]};
}

Process::~Process() {
  if (id_ < 0) return;
  send(SIGKILL);
  finish();
}

bool Process::read_some() {
  if (streams_[0] < 0 && streams_[1] < 0) return false;
  std::array<pollfd, 2> waiting = {{{streams_[0], POLLIN, 0}, {streams_[1], POLLIN, 0}}};
  poll(waiting.data(), waiting.size(), -1);
  for (std::size_t k = 0; k < waiting.size(); ++k) {
    if (waiting[k].revents == 0) continue;
    std::array<char, 4096> chunk{};
    if (const ssize_t count = read(streams_[k], chunk.data(), chunk.size()); count > 0) {
      (k == 0 ? outcome_.out : outcome_.error).append(chunk.data(), count);
    } else {
      close(std::exchange(streams_[k], -1));
    }
  }
  return true;
}

bool Process::wait_for(const std::string& text) {
  while ((outcome_.out + outcome_.error).find(text) == std::string::npos) {
    if (!read_some()) return false;
  }
  return true;
}

void Process::send(int signal) const {
  if (id_ > 0) kill(id_, signal);
}

Outcome Process::finish() {
  while (read_some()) {
  }
  int status = 0;
  waitpid(std::exchange(id_, -1), &status, 0);
  outcome_.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return outcome_;
}

}  // namespace arcqk::test
