// Memory that the ranks of one server all see.
#pragma once

#include "parallel/communicator.hpp"

namespace arcqk {

// Thrown on every rank alike.
struct CannotPool {
  const char* reason;  // it follows "since"
};

// It is a file without a name, so no size of /dev/shm limits it, and nothing is left of it when the
// processes end, however they do.
class SharedMemory {
 public:
  SharedMemory() = default;
  ~SharedMemory() { release(); }
  SharedMemory(const SharedMemory&) = delete;
  SharedMemory& operator=(const SharedMemory&) = delete;

  // All ranks call this with the same size. It allocates only to grow, and then holds zeros.
  // Throws CannotPool.
  void* reserve(Communicator& ranks, Index bytes);

  // The same on those ranks that share it, and on no others.
  [[nodiscard]] Index token() const { return token_; }

 private:
  void release();

  void* data_ = nullptr;
  Index capacity_ = 0;
  Index token_ = 0;
};

}  // namespace arcqk
