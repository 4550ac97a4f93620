// How many cores this process may use.
#pragma once

#include <sched.h>
#include <arcqk/options.hpp>

#include <filesystem>
#include <optional>

namespace arcqk {

struct CoreCount {
  int count;
  const char* source;  // "affinity mask" or "cgroup quota"
};

// The affinity mask's cores, capped by the cgroup's quota.
CoreCount available_cores();

// Those cores; but with OpenMP the host's team, since a team of another size costs new threads.
CoreCount default_threads(Backend backend);

// The affinity mask; or all of OpenMP's places, if that has bound this thread to one.
cpu_set_t own_cores();

// How many of these cores this process could run on, within its cgroup's set and quota.
int count_usable(const cpu_set_t& cores);

// The tightest CPU quota of this process's cgroups (version 1 or 2) and their ancestors, rounded up
// to whole cores. `root` stands for "/".
std::optional<int> cgroup_quota(const std::filesystem::path& root);

// With OMP_PROC_BIND set, the OpenMP runtime pins the first thread to one place before main()
// starts, and threads made by TBB would inherit that place. While this object lives the calling
// thread may run on all of OpenMP's places again.
class UnpinnedScope {
 public:
  UnpinnedScope();
  ~UnpinnedScope();
  UnpinnedScope(const UnpinnedScope&) = delete;
  UnpinnedScope& operator=(const UnpinnedScope&) = delete;

 private:
  std::optional<cpu_set_t> pinned_;
};

}  // namespace arcqk
