#include "parallel/shared_memory.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <random>

#include "base/at_exit.hpp"
#include "base/buffer.hpp"
#include "base/text.hpp"

namespace arcqk {
namespace {

// In another namespace of processes, the same numbers may lead to any file. So its name comes
// first.
int open_file_of(Index process, Index file, const std::string& name) {
  const std::string path = text("/proc/", process, "/fd/", file);
  std::error_code error;
  if (!std::filesystem::read_symlink(path, error).string().starts_with("/memfd:" + name)) return -1;
  return open(path.c_str(), O_RDWR | O_CLOEXEC);
}

// Pages that are missing later, and a file beyond the process's limit, would each raise a signal.
bool claim_pages(int file, Index offset, Index bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < static_cast<rlim_t>(offset + bytes))
    return false;
  while (fallocate(file, 0, offset, bytes) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

}  // namespace

void* SharedMemory::reserve(Communicator& ranks, Index bytes) {
  if (bytes <= capacity_) return data_;
  if (capacity_ > 0) bytes += bytes / 8;  // what has grown once will grow again
  release();
  const bool is_first = ranks.rank() == 0;
  const auto token = static_cast<Index>(ranks.sum(is_first ? std::random_device()() + 1.0 : 0));
  const std::string name = text("arcqk-", token);
  int file = is_first ? memfd_create(name.c_str(), MFD_CLOEXEC) : -1;
  const AtExit close_file([&] {
    if (file >= 0) close(file);
  });
  const auto [process, number] = ranks.sum(is_first ? getpid() : 0, is_first ? file : 0);
  if (number < 0) throw CannotPool{"the first rank cannot create shared memory"};
  if (!is_first) file = open_file_of(static_cast<Index>(process), static_cast<Index>(number), name);

  // Each rank claims a share of the pages, which spreads them over the server's sockets.
  const Index share = divide_up(bytes, ranks.count());
  const Index size = share * ranks.count();
  if (file >= 0 && claim_pages(file, share * ranks.rank(), share)) {
    void* const mapped = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (mapped != MAP_FAILED) data_ = mapped, capacity_ = size, token_ = token;
  }
  const auto [shut_out, failures] = ranks.sum(file < 0 ? 1 : 0, data_ == nullptr ? 1 : 0);
  if (failures == 0) return data_;
  release();
  throw CannotPool{shut_out > 0 ? "a rank may not open the first one's shared memory"
                                : "there is not enough shared memory"};
}

void SharedMemory::release() {
  if (data_ != nullptr) munmap(data_, capacity_);
  data_ = nullptr;
  capacity_ = token_ = 0;
}

}  // namespace arcqk
