#include "parallel/executor.hpp"

#include <unistd.h>

#include <arcqk/parallel.hpp>
#include <fstream>

#include "parallel/communicator.hpp"
#include "parallel/cores.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace arcqk::test {

constexpr Index long_loop = 10'000'000;

TEST_CASE("a loop covers each item once, and a sum is added in order") {
  const Backend backend = GENERATE(Backend::tbb, Backend::openmp);
  Executor executor(GENERATE(1, 2, 5), backend);
  for (const Index count : {0, 1, 3, 1001}) {
    std::vector<int> visits(count);
    executor.for_each(count, long_loop, [&](Index i) { ++visits[i]; });
    CHECK(visits == std::vector<int>(count, 1));

    const Values terms = random_values(count, 1);
    double serial = 0;
    for (const double term : terms) serial += term;
    CHECK(executor.sum(count, long_loop, [&](Index i) { return terms[i]; }) == serial);
  }
}

TEST_CASE("an exception from any task reaches the caller, and the executor goes on") {
  Executor executor(3, GENERATE(Backend::tbb, Backend::openmp));
  for (const Index thrower : {0, 99}) {
    const auto body = [&](Index i) {
      if (i == thrower) throw std::domain_error("mine");
    };
    CHECK_THROWS_AS(executor.for_each(100, long_loop, body), std::domain_error);
  }
  CHECK(executor.sum(100, long_loop, [](Index) { return 1.0; }) == 100);
}

TEST_CASE("users' loops nest, and sum to the same bits on any executor or none") {
  const Values terms = random_values(200'003, 2);
  const auto add = [&](Index begin, Index end) {
    return parallel_sum(
        end - begin,
        [&](Index first, Index last) {
          double sum = 0;
          for (Index i = first; i < last; ++i) sum += terms[begin + i];
          return sum;
        },
        1000);
  };
  const double outside = parallel_sum(length(terms), add);
  CHECK(outside == Approx(plain_dot(terms, Values(terms.size(), 1.0))).epsilon(1e-11));
  Executor executor(GENERATE(1, 3), GENERATE(Backend::tbb, Backend::openmp));
  const Executor::Scope scope(executor);
  CHECK(parallel_sum(length(terms), add) == outside);
  CHECK_THROWS_AS(parallel_for(-1, [](Index, Index) {}), std::invalid_argument);
}

TEST_CASE("the tightest cgroup quota is found in either version") {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("arcqk-cgroup-" + std::to_string(getpid()));
  const auto write = [&](const char* name, const char* content) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content;
  };
  CHECK_FALSE(cgroup_quota(root));
  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  CHECK_FALSE(cgroup_quota(root));
  write("sys/fs/cgroup/job/cpu.max", "250000 100000\n");
  CHECK(cgroup_quota(root) == 3);

  write("proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/docker/abc\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  CHECK_FALSE(cgroup_quota(root));
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  CHECK(cgroup_quota(root) == 1);
  fs::remove_all(root);
}

TEST_CASE("a wish to stop, and a failure, travel in the next reduction") {
  Values sent;
  const Reduction recording = [&](Vector values) { sent.assign(values.begin(), values.end()); };
  const Reduction adding = [&](Vector values) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] += sent.at(i);
  };
  Communicator one;
  Communicator other;
  one.start(recording);
  other.start(adding);
  one.sum(2);
  CHECK(other.sum(3) == 5);

  one.ask_to_stop(Status::time_limit);
  CHECK_THROWS_AS(one.sum(0), Halt);
  CHECK_THROWS_AS(other.sum(0), Halt);

  one.announce_failure();
  CHECK_THROWS_WITH(other.sum(0), ContainsSubstring("another rank"));
}

}  // namespace arcqk::test
