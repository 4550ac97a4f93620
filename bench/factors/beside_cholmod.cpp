// The analysis and one Cholesky factor, beside CHOLMOD's with its best ordering.
//
//   beside_cholmod [MESH:SIDE | FILE.g2o]...
//
// The meshes are triangles, quadrilaterals, tetrahedra and hexahedra, with 1, 2, 1 and 3 unknowns a
// node. Each time is the least of three, or of more if they are short.
#include <cstdio>
#include <map>

#include "base/cost_model.hpp"
#include "common/stopwatch.hpp"
#include "factors/sparse_cholesky.hpp"
#include "fits/pose_file.hpp"
#include "storage/cholmod_session.hpp"

namespace {

using namespace arcqk;

struct Graph {
  int fields;
  std::vector<std::vector<int>> earlier;  // each node's neighbours
};

struct Mesh {
  int dimensions;
  int fields;
  bool is_split;  // into simplices
};

Graph grid(const Mesh& mesh, int side) {
  Graph graph{mesh.fields, {}};
  graph.earlier.resize(static_cast<std::size_t>(side) * side * (mesh.dimensions == 3 ? side : 1));
  for (int node = 0; node < length(graph.earlier); ++node) {
    for (int code = 0; code < 13; ++code) {  // the first half of the 27 neighbours
      const std::array step{code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1};
      const std::array at{node % side + step[0], node / side % side + step[1],
                          node / side / side + step[2]};
      if (std::ranges::min(at) >= 0 && std::ranges::max(at) < side &&
          !(mesh.is_split && std::ranges::max(step) > 0))
        graph.earlier[node].push_back((at[2] * side + at[1]) * side + at[0]);
    }
  }
  return graph;
}

Graph graph_of(const std::string& name) {
  const std::map<std::string, Mesh> meshes{{"triangles", {2, 1, true}},
                                           {"quadrilaterals", {2, 2, false}},
                                           {"tetrahedra", {3, 1, true}},
                                           {"hexahedra", {3, 3, false}}};
  const std::size_t colon = name.find(':');
  if (const auto mesh = meshes.find(name.substr(0, colon)); mesh != meshes.end())
    return grid(mesh->second, std::stoi(name.substr(colon + 1)));
  io::TextReader reader(name);
  const fitting::PoseGraph poses = fitting::read_pose_graph(reader);
  Graph graph{poses.freedoms(), std::vector<std::vector<int>>(poses.pose_count())};
  for (const auto [a, b] : poses.edges)
    graph.earlier[std::max(a, b)].push_back(static_cast<int>(std::min(a, b)));
  return graph;
}

// Every entry is -1, but for a diagonal that dominates.
void fill_matrix(const Graph& graph, SymmetricMatrix& matrix) {
  const auto n = static_cast<int>(graph.earlier.size()) * graph.fields;
  std::vector<int> rows;
  std::vector<int> columns;
  std::vector<double> sums(n, 1);
  const auto join = [&](int i, int j) {
    rows.push_back(i), columns.push_back(j);
    ++sums[i], ++sums[j];
  };
  for (int i = 0; i < n; ++i) {
    for (const int other : graph.earlier[i / graph.fields]) {
      for (int k = 0; k < graph.fields; ++k) join(i, other * graph.fields + k);
    }
    for (int j = i - i % graph.fields; j <= i; ++j) join(i, j);
  }
  matrix.set_pattern(SparsePattern::triplets(n, n, rows, columns), "A", n);
  for (Index k = 0; k < length(rows); ++k)
    matrix.input()[k] = rows[k] == columns[k] ? sums[rows[k]] : -1;
  matrix.refresh();
}

double least_seconds(const std::function<void()>& work) {
  double least = HUGE_VAL;
  double total = 0;
  for (int round = 0; round < 3 || total < 0.2; ++round) {
    const double seconds = seconds_of(work);
    least = std::min(least, seconds);
    total += seconds;
  }
  return least;
}

void by_cholmod(cholmod_sparse& matrix, int ordering) {
  CholmodSession session(false);
  session.common.nmethods = 1;
  session.common.method[0].ordering = ordering;
  cholmod_factor* factor = cholmod_analyze(&matrix, &session.common);
  cholmod_factorize(&matrix, factor, &session.common);
  session.check("factorise");
  cholmod_free_factor(&factor, &session.common);
}

void factorize(SparseCholesky& factors, const SymmetricMatrix& matrix) {
  if (!factors.factorize(matrix.rows(), 0)) throw std::runtime_error("no factor was found");
}

void start(SparseCholesky& factors, const SymmetricMatrix& matrix, double factorizations) {
  factors.analyze(matrix);
  factors.settle(factorizations);
  factorize(factors, matrix);
}

void compare(const std::string& name) {
  const Options options;
  Context one(1, options.backend, *find_kernels(options.simd));
  Context two(2, options.backend, one.kernels);
  one.monitor.start(options), two.monitor.start(options);
  SymmetricMatrix matrix(one);
  fill_matrix(graph_of(name), matrix);
  const double ours = least_seconds([&] {
    SparseCholesky factors(one);
    start(factors, matrix, 1);
  });
  cholmod_sparse& theirs = matrix.stored().cholmod();
  const double amd = least_seconds([&] { by_cholmod(theirs, CHOLMOD_AMD); });
  const double metis = least_seconds([&] { by_cholmod(theirs, CHOLMOD_METIS); });

  SparseCholesky serial(one);
  SparseCholesky threaded(two);
  start(serial, matrix, cost::usual_factorizations);
  start(threaded, matrix, cost::usual_factorizations);
  const double again = least_seconds([&] { factorize(serial, matrix); });
  const double on_two = least_seconds([&] { factorize(threaded, matrix); });
  LoopTally tally;
  tally_loops(&tally);
  const double tallied = seconds_of([&] { factorize(serial, matrix); });
  tally_loops(nullptr);
  std::vector<double> x(matrix.rows().rows(), 1);
  std::vector<double> y(x.size());
  const double solve = least_seconds([&] { serial.solve(x, y); });
  std::printf("| %s | %ld | %.3g | %.3g | %.3g | %.2f | %.3g | %.0f | %.2f | %.0f | %.3g |\n",
              name.substr(name.rfind('/') + 1).c_str(), static_cast<long>(length(x)), ours, amd,
              metis, ours / std::min(amd, metis), again, serial.forecast().flops / again * 1e-9,
              again / on_two, tallied / (tallied - tally.seconds + tally.predicted_seconds.back()),
              solve);
  std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) try {
  std::puts(
      "| Pattern | Unknowns | arcqk, s | CHOLMOD with AMD, s | With METIS, s | arcqk over the "
      "better "
      "| A further factor, s | Gflop/s | Gain from two threads | Predicted on 64 | A solve, s |\n"
      "|---|---:|---:|---:|---:|---:|---:|---:|---:|---:|---:|");
  for (int k = 1; k < argc; ++k) compare(argv[k]);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
