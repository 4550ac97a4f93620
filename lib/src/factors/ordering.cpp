#include "factors/ordering.hpp"

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <numeric>

// After the headers that it relies on.
#include <scotch.h>

#include "base/at_exit.hpp"
#include "storage/cholmod_session.hpp"

namespace arcqk {
namespace {

// No order could do much better than a band whose envelope has at most this many times its edges.
constexpr Index narrow_envelope = 2;

// One multilevel separator for each part. Minimum fill orders small parts about as well, and in far
// less time.
constexpr Index largest_leaf = 700;
std::string strategy_text() {
  return text("n{sep=/(vert>", largest_leaf,
              ")?m{rat=0.7,vert=100,low=h{pass=10},asc=b{width=3,bnd=f{bal=0.2},org=f{bal=0.2}}};,"
              "ole=f{cmin=0,cmax=100000,frat=0},ose=g}");
}

// For each level of the dissection.
constexpr double work_per_neighbour = 150;

bool is_narrow_band(const NodeGraph& graph) {
  Index envelope = 0;
  for (Index node = 0; node < graph.node_count(); ++node) {
    const auto all = graph.neighbours_of(node);
    if (!all.empty()) envelope += std::max<Index>(node - all.front(), 0);
  }
  return envelope <= narrow_envelope * graph.neighbours.size() / 2;
}

template <class Integer>
std::vector<std::int32_t> minimum_degree_order(const NodeGraph& graph) {
  constexpr bool is_wide = std::is_same_v<Integer, Index>;
  std::vector<Integer> ends{0};
  std::vector<Integer> indices;
  indices.reserve(graph.neighbours.size() / 2);
  for (Index node = 0; node < graph.node_count(); ++node) {
    const auto all = graph.neighbours_of(node);
    indices.insert(indices.end(), all.begin(), std::ranges::lower_bound(all, node));
    ends.push_back(static_cast<Integer>(indices.size()));
  }
  cholmod_sparse pattern{};
  pattern.nrow = pattern.ncol = graph.node_count();
  pattern.nzmax = indices.size();
  pattern.p = ends.data();
  pattern.i = indices.data();
  pattern.stype = pattern.sorted = pattern.packed = 1;
  pattern.itype = is_wide ? CHOLMOD_LONG : CHOLMOD_INT;
  pattern.xtype = CHOLMOD_PATTERN;
  pattern.dtype = CHOLMOD_DOUBLE;

  CholmodSession session(is_wide);
  std::vector<Integer> order(graph.node_count());
  if constexpr (is_wide) {
    cholmod_l_amd(&pattern, nullptr, 0, order.data(), &session.common);
  } else {
    cholmod_amd(&pattern, nullptr, 0, order.data(), &session.common);
  }
  session.check("order the matrix");
  return {order.begin(), order.end()};
}

// Whether the workspace of an ordering can be addressed in 32 bits.
bool is_narrow(const NodeGraph& graph) {
  return 2 * graph.neighbours.size() + 10 * graph.node_count() < CholmodRows::most_narrow;
}

// With a valid graph, that is all that can go wrong.
void check_scotch(int status) {
  if (status != 0) throw OutOfMemory("out of memory: Scotch could not order the matrix");
}

// Scotch's parser and the first use of its global generator are not safe on two threads at once.
SCOTCH_Strat* dissection_strategy() {
  static SCOTCH_Strat strategy = [] {
    SCOTCH_Context first;
    check_scotch(SCOTCH_contextInit(&first));
    SCOTCH_contextExit(&first);
    SCOTCH_Strat parsed;
    SCOTCH_stratInit(&parsed);
    check_scotch(SCOTCH_stratGraphOrder(&parsed, strategy_text().c_str()));
    return parsed;
  }();
  return &strategy;
}

}  // namespace

std::vector<std::int32_t> quick_order(const NodeGraph& graph) {
  if (graph.bandwidth == unlimited && !is_narrow_band(graph))
    return is_narrow(graph) ? minimum_degree_order<int>(graph) : minimum_degree_order<Index>(graph);
  std::vector<std::int32_t> order(graph.node_count());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

std::vector<std::int32_t> dissected_order(const NodeGraph& graph) {
  SCOTCH_Strat* strategy = dissection_strategy();
  SCOTCH_Context context;
  check_scotch(SCOTCH_contextInit(&context));
  const AtExit end_context([&] { SCOTCH_contextExit(&context); });
  check_scotch(SCOTCH_contextRandomClone(&context));
  SCOTCH_contextRandomSeed(&context, 1);
  check_scotch(SCOTCH_contextThreadSpawn(&context, 1, nullptr));

  std::vector<SCOTCH_Num> offsets(graph.offsets.begin(), graph.offsets.end());
  std::vector<SCOTCH_Num> neighbours(graph.neighbours.begin(), graph.neighbours.end());
  SCOTCH_Graph plain;
  SCOTCH_Graph bound;
  SCOTCH_graphInit(&plain);
  SCOTCH_graphInit(&bound);
  const AtExit end_graphs([&] { SCOTCH_graphExit(&bound), SCOTCH_graphExit(&plain); });
  check_scotch(SCOTCH_graphBuild(&plain, 0, static_cast<SCOTCH_Num>(graph.node_count()),
                                 offsets.data(), nullptr, nullptr, nullptr, offsets.back(),
                                 neighbours.data(), nullptr));
  check_scotch(SCOTCH_contextBindGraph(&context, &plain, &bound));
  std::vector<SCOTCH_Num> order(graph.node_count());
  check_scotch(
      SCOTCH_graphOrder(&bound, strategy, nullptr, order.data(), nullptr, nullptr, nullptr));
  return {order.begin(), order.end()};
}

// A host may have loaded a Scotch with other integers first, as PETSc does with 64-bit indices.
double dissection_work(const NodeGraph& graph) {
  if (graph.bandwidth != unlimited || !is_narrow(graph) || SCOTCH_numSizeof() != sizeof(SCOTCH_Num))
    return HUGE_VAL;
  const double levels = std::log2(2 + static_cast<double>(graph.node_count()) / largest_leaf);
  return levels * work_per_neighbour * static_cast<double>(graph.neighbours.size());
}

}  // namespace arcqk
