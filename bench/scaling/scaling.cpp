// How whole solves, with their callbacks, would spread over many cores.
//
//   scaling [NAME[:SIZE]...] [SCENE]
//
// Each runs on one thread, while every parallel loop's time and tasks are tallied. Without
// arguments it takes each built-in problem at about a million unknowns, and a generated fit.
#include <arcqk/solver.hpp>

#include <cstdio>
#include <filesystem>
#include <map>
#include <random>

#include "fitting/bundle.hpp"
#include "parallel/executor.hpp"
#include "simulations/built_in.hpp"

namespace {

using namespace arcqk;

const std::map<std::string, Index> million{
    {"double-well", 100}, {"solid", 43},     {"minimal-surface", 1000}, {"diffusion", 101},
    {"crystal", 44},      {"vortices", 707}, {"obstacle", 1001},        {"scene", 333'000}};

template <class AnyProblem>
void tally(const std::string& name, const AnyProblem& problem, Vector x) {
  Options options;
  options.threads = 1;
  if (std::is_same_v<AnyProblem, Problem>) options.atol = 0, options.rtol = 1e-6;
  LoopTally loops;
  tally_loops(&loops);
  const Summary summary = minimize(problem, x, options);
  tally_loops(nullptr);
  if (!summary.converged()) throw std::runtime_error(name + ": " + summary.message);
  const double serial = summary.seconds - loops.seconds;
  std::printf("| %s | %ld | %s | %.1f | %.2f |", name.c_str(), static_cast<long>(summary.n),
              summary.preconditioner.c_str(), summary.seconds, 100 * serial / summary.seconds);
  for (const double rest : loops.predicted_seconds)
    std::printf(" %.1f |", summary.seconds / (serial + rest));
  std::printf("\n");
  std::fflush(stdout);
}

// Cameras in a row look at a wall, and four neighbours see each of its points.
fitting::Scene wall(Index points) {
  constexpr Index points_per_camera = 1000;
  constexpr int sightings = 4;
  std::mt19937 random(1);
  std::normal_distribution<double> noise;
  fitting::Scene scene{points / points_per_camera + sightings, points, {}, {}};
  for (Index c = 0; c < scene.camera_count; ++c)
    scene.parameters.insert(scene.parameters.end(),
                            {0, 0, 0, -static_cast<double>(c), 0, 0, 800, 0, 0});
  for (std::int32_t p = 0; p < points; ++p) {
    const auto first = static_cast<std::int32_t>(p / points_per_camera);
    const std::array at{first + 1.5 + noise(random) / 2, noise(random), -6 + noise(random) / 2};
    for (std::int32_t c = first; c < first + sightings; ++c) {
      scene.observations.push_back({c, p, -800 * (at[0] - c) / at[2] + noise(random) / 2,
                                    -800 * at[1] / at[2] + noise(random) / 2});
    }
    for (const double coordinate : at) scene.parameters.push_back(coordinate + noise(random) / 20);
  }
  return scene;
}

void tally_scene(const std::string& name, fitting::Scene scene) {
  fitting::Bundle bundle(scene);
  tally(name, bundle.problem(), scene.parameters);
}

void tally_word(const std::string& word) {
  if (std::filesystem::is_regular_file(word)) {
    io::TextReader reader(word);
    return tally_scene(std::filesystem::path(word).stem(), fitting::read_scene(reader));
  }
  const std::string name = word.substr(0, word.find(':'));
  const auto make = name == "scene" ? nullptr : problems::find_built_in(name).make;
  const Index size = name == word ? million.at(name) : std::stol(word.substr(name.size() + 1));
  if (make == nullptr) return tally_scene(name, wall(size));
  problems::Model model = make(size, 0);
  tally(name, model.problem, model.x0);
}

}  // namespace

int main(int argc, char** argv) try {
  std::vector<std::string> words(argv + 1, argv + argc);
  for (const auto& [name, size] : million) {
    if (argc == 1) words.push_back(name);
  }
  std::puts("The speed-ups are predictions, which leave out memory bandwidth.\n");
  std::puts("| Problem | Unknowns | Preconditioner | Seconds | Serial, % | 16 cores | 64 cores |");
  std::puts("|---|---:|---|---:|---:|---:|---:|");
  for (const std::string& word : words) tally_word(word);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
