#include "parallel/cores.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

namespace arcqk {
namespace {

namespace fs = std::filesystem;

// Any question starts LLVM's OpenMP, which creates a file, and aborts if it cannot. So it is asked
// only if a variable could have made it bind threads.
bool openmp_may_bind() {
  const auto names = {"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"};
  return std::any_of(names.begin(), names.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

// The union of OpenMP's places, if it binds threads.
const std::optional<cpu_set_t>& openmp_places() {
  static const auto places = []() -> std::optional<cpu_set_t> {
    if (!openmp_may_bind()) return {};
    // One call only: Clang merges repeated ones, and moves the result above that guard.
    const int count = omp_get_num_places();
    if (omp_get_proc_bind() == omp_proc_bind_false || count == 0) return {};
    cpu_set_t all;
    CPU_ZERO(&all);
    for (int place = 0; place < count; ++place) {
      std::vector<int> cores(omp_get_place_num_procs(place));
      omp_get_place_proc_ids(place, cores.data());
      for (const int core : cores) CPU_SET(core, &all);
    }
    return all;
  }();
  return places;
}

int mask_size() {
  const cpu_set_t mask = own_cores();
  if (CPU_COUNT(&mask) > 0) return CPU_COUNT(&mask);
  return static_cast<int>(std::thread::hardware_concurrency());  // more cores than a cpu_set_t
}

CoreCount within_quota(int cores) {
  static const auto quota = cgroup_quota("/");
  if (quota && *quota < cores) return {*quota, "cgroup quota"};
  return {std::max(cores, 1), "affinity mask"};
}

// No limit is written as "max" in version 2 and as -1 in version 1.
std::optional<int> quota_in(const fs::path& folder) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
    std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return {};
  return static_cast<int>(std::min(std::ceil(quota / period), 1e6));
}

}  // namespace

std::optional<int> cgroup_quota(const fs::path& root) {
  std::optional<int> tightest;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // "id:controllers:path"
    const auto first = line.find(':');
    const auto second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
      continue;
    }
    const fs::path mount = root / "sys/fs/cgroup" / controllers;
    for (auto group = fs::path(line.substr(second + 1)).relative_path();;
         group = group.parent_path()) {
      const auto quota = quota_in(mount / group);
      if (quota && (!tightest || *quota < *tightest)) tightest = quota;
      if (group.empty()) break;
    }
  }
  return tightest;
}

cpu_set_t own_cores() {
  if (const auto& places = openmp_places()) return *places;
  cpu_set_t mask{};
  sched_getaffinity(0, sizeof mask, &mask);
  return mask;
}

// The kernel leaves out of a new mask what the cgroup forbids.
int count_usable(const cpu_set_t& cores) {
  cpu_set_t before;
  cpu_set_t granted{};
  if (sched_getaffinity(0, sizeof before, &before) == 0 &&
      sched_setaffinity(0, sizeof cores, &cores) == 0) {
    sched_getaffinity(0, sizeof granted, &granted);
    sched_setaffinity(0, sizeof before, &before);
  }
  return within_quota(CPU_COUNT(&granted)).count;
}

CoreCount available_cores() { return within_quota(mask_size()); }

CoreCount default_threads(Backend backend) {
  if (backend == Backend::openmp) return {omp_get_max_threads(), "OpenMP's team"};
  return available_cores();
}

UnpinnedScope::UnpinnedScope() {
  const auto& places = openmp_places();
  cpu_set_t mask;
  if (places && sched_getaffinity(0, sizeof mask, &mask) == 0 &&
      sched_setaffinity(0, sizeof *places, &*places) == 0) {
    pinned_ = mask;
  }
}

UnpinnedScope::~UnpinnedScope() {
  if (pinned_) sched_setaffinity(0, sizeof *pinned_, &*pinned_);
}

}  // namespace arcqk
