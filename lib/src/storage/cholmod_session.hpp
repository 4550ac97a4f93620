// CHOLMOD's workspace. Only its LGPL modules (Core or Utility, Check, Cholesky) are ever called.
#pragma once

#include <cholmod.h>

#include "base/buffer.hpp"
#include "base/text.hpp"

namespace arcqk {

static_assert(sizeof(SuiteSparse_long) == sizeof(Index));

class CholmodSession {
 public:
  explicit CholmodSession(bool is_wide) : is_wide_(is_wide) {
    is_wide ? cholmod_l_start(&common) : cholmod_start(&common);
    common.print = 0;
  }
  ~CholmodSession() { is_wide_ ? cholmod_l_finish(&common) : cholmod_finish(&common); }
  CholmodSession(const CholmodSession&) = delete;
  CholmodSession& operator=(const CholmodSession&) = delete;

  // Throws if the last call, which was to do this, has failed.
  void check(const char* task) const {
    if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE)
      throw OutOfMemory(text("out of memory: CHOLMOD could not ", task));
    if (common.status < CHOLMOD_OK)
      throw std::runtime_error(text("CHOLMOD could not ", task, ": status ", common.status));
  }

  cholmod_common common{};

 private:
  bool is_wide_;
};

}  // namespace arcqk
