// Threads stand for ranks here. tests/mpi has whole solves on real ones.
#include "pool/crew.hpp"

#include <arcqk/rank.h>
#include <arcqk/arcqk.hpp>

#include <barrier>
#include <fstream>
#include <thread>

#include "support/catch.hpp"

namespace arcqk::test {
namespace {

constexpr int rank_count = 3;

// Calls work(rank, its reduction) on a thread for each rank.
void on_ranks(bool names_ranks, const std::function<void(int, const Reduction&)>& work) {
  std::barrier<> barrier(rank_count);
  std::array<std::vector<double>, rank_count> shares;
  std::vector<std::jthread> threads;
  threads.reserve(rank_count);
  for (int rank = 0; rank < rank_count; ++rank) {
    threads.emplace_back(work, rank, [&, rank](Vector values) {
      if (names_ranks) arcqk_name_rank(rank);
      shares[rank].assign(values.begin(), values.end());
      barrier.arrive_and_wait();
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = shares[0][i] + shares[1][i] + shares[2][i];
      barrier.arrive_and_wait();
    });
  }
}

// Calls work(rank, its crew). The crew heeds that rank's flag.
void on_crew(const std::function<void(int, Crew&)>& work,
             const std::array<std::atomic<bool>, rank_count>* flags = nullptr) {
  on_ranks(true, [&](int rank, const Reduction& reduction) {
    Context context{Options()};
    context.communicator.start(reduction);
    context.communicator.count_unknowns(0);
    Crew crew(context);
    crew.begin(flags != nullptr ? &(*flags)[rank] : nullptr);
    work(rank, crew);
  });
}

// A test that waits in vain ends by its timeout.
template <class Condition>
void await(const Condition& condition) {
  while (!condition()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

TEST_CASE("shares follow each other, and a long text reaches every rank") {
  std::string long_text;
  for (int i = 0; i < 2000; ++i) long_text += std::to_string(i);
  std::array<Share, rank_count> shares;
  std::array<std::string, rank_count> texts{long_text, "", "stale"};
  on_crew([&](int rank, Crew& crew) {
    shares[rank] = crew.share(rank == 1 ? 0 : 5 + rank);
    crew.broadcast(texts[rank]);
  });
  CHECK(std::array{shares[0].first, shares[1].first, shares[2].first, shares[1].total} ==
        std::array<Index, 4>{0, 5, 5, 12});
  CHECK(std::ranges::count(texts, long_text) == rank_count);
}

TEST_CASE("waiting ranks sleep, and still pass on an interrupt") {
  std::array<std::atomic<bool>, rank_count> flags{};
  std::atomic<int> follower = 0;
  Crew::Answer sums{};
  const auto work = [&](int rank, Crew& crew) {
    const std::size_t order = crew.add_order([&] {
      if (rank == 2) follower = gettid();
      return Crew::Answer{1, crew.note<double>() * rank};
    });
    crew.run([&] {
      crew.write_note(0.5);
      sums = crew.give(order);
      await([&] {
        std::string status;
        std::getline(std::ifstream("/proc/self/task/" + std::to_string(follower) + "/stat"),
                     status);
        return status.find(") S ") != std::string::npos;
      });
      flags[2] = true;
      await([&] { return crew.interrupt().load(); });
    });
  };
  on_crew(work, &flags);
  CHECK(sums == Crew::Answer{3, 1.5});
}

TEST_CASE("what the leader alone throws, the others throw too") {
  std::array<std::string, rank_count> messages;
  on_crew([&](int rank, Crew& crew) {
    try {
      crew.run([] { throw OutOfMemory("no room"); });
    } catch (const std::bad_alloc& error) {
      messages[rank] = error.what();
    }
  });
  CHECK(std::ranges::count(messages, "no room") == rank_count);
}

TEST_CASE("a reduction of the user's own serves pooled ranks if it names them") {
  const bool names_ranks = GENERATE(false, true);
  std::array<Summary, rank_count> summaries;
  std::array<double, rank_count> x{1, 2, 3};
  on_ranks(names_ranks, [&](int rank, const Reduction& reduction) {
    const std::array<int, 2> places{0, rank};
    Problem problem;
    problem.objective = [](ConstVector at) { return std::cosh(at[0] - 1); };
    problem.gradient = [](ConstVector at, Vector g) { g[0] = std::sinh(at[0] - 1); };
    problem.hessian_pattern =
        SparsePattern::triplets(1, rank_count, {places.data(), 1}, {&places[1], 1});
    problem.hessian_values = [](ConstVector at, Vector h) { h[0] = std::cosh(at[0] - 1); };
    problem.reduction = reduction;
    summaries[rank] = minimize(problem, {&x[rank], 1});
  });
  for (int rank = 0; rank < rank_count; ++rank) {
    CHECK(summaries[rank].converged());
    CHECK(x[rank] == Approx(1));
    CHECK_THAT(summaries[rank].route,
               ContainsSubstring(names_ranks ? "pooled" : "arcqk_name_rank"));
  }
}

}  // namespace
}  // namespace arcqk::test
