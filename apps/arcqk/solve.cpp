#include <stdexcept>

#include "cli/command.hpp"
#include "commands.hpp"
#include "cutest/cutest_model.hpp"
#include "problems/nl_model.hpp"
#include "simulations/built_in.hpp"

namespace arcqk::program {
namespace {

constexpr Index no_size = std::numeric_limits<Index>::min();

struct Choice {
  std::string nl_path;
  std::string built_in;
  std::string cutest_folder;
  Index size = no_size;
  Index seed = 0;
};

problems::Model load(const Choice& choice, const Options& options) {
  const int given = static_cast<int>(!choice.nl_path.empty()) +
                    static_cast<int>(!choice.built_in.empty()) +
                    static_cast<int>(!choice.cutest_folder.empty());
  if (given != 1) {
    throw std::invalid_argument("give exactly one of MODEL.nl, --problem=NAME and --cutest=DIR");
  }
  if (choice.size != no_size && choice.built_in.empty()) {
    throw std::invalid_argument("--size goes with --problem only");
  }
  if (!choice.nl_path.empty()) return problems::load_nl(choice.nl_path, options);
  if (!choice.cutest_folder.empty()) return problems::load_cutest(choice.cutest_folder, options);
  if (choice.seed < 0 || choice.seed > std::numeric_limits<int>::max())
    throw std::invalid_argument("--seed must be from 0 to 2147483647");
  const problems::BuiltIn& problem = problems::find_built_in(choice.built_in);
  return problem.make(choice.size == no_size ? problem.default_size : choice.size,
                      static_cast<unsigned>(choice.seed));
}

}  // namespace

int solve(int argc, const char* const* argv) {
  cli::MinimizeCommand command(
      "arcqk solve",
      "Minimises an AMPL model, a built-in problem or a CUTEst problem.\n"
      "With no tolerance set, the stopping test does not depend on units.");
  Choice choice;
  command.add("MODEL.nl", choice.nl_path,
              "An AMPL model with no constraints but bounds: text or binary, perhaps compressed");
  command.add("--problem", choice.built_in, "A built-in problem: " + problems::built_in_names());
  command.add("--size", choice.size,
              "The cells along a side of its mesh; each has its own default");
  command.add("--seed", choice.seed, "Draws its mesh, load and coefficients. Default: 0.");
  command.add("--cutest", choice.cutest_folder,
              "A folder with a decoded CUTEst problem's OUTSDIF.d and its shared library");
  return command.run(argc, argv, [&] {
    problems::Model model = load(choice, command.options());
    return command.minimize(
        model.problem, model.x0, model.maximizes ? cli::Sense::maximize : cli::Sense::minimize,
        [&](const Options& options) { return problems::minimize(model, model.x0, options); });
  });
}

}  // namespace arcqk::program
