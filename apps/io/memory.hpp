// Large amounts of memory.
#pragma once

#include <cstddef>
#include <string>

namespace arcqk::io {

// Throws std::invalid_argument if the machine has less memory than this in all. Linux would grant
// it piece by piece, and kill the process when it is touched. `what` is the message's subject.
void require_memory(double bytes, const std::string& what);

// Asks for huge pages under a large block, which makes its first touch several times cheaper.
void prefer_huge_pages(void* block, std::size_t bytes);

}  // namespace arcqk::io
