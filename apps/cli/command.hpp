// The command line that arcqk solve and the example programs share.
//
//   int main(int argc, char** argv) {
//     arcqk::cli::MinimizeCommand command("fit", "Fits a model to the data in FILE.");
//     std::string file;
//     command.add_required("FILE", file, "The data");
//     return command.run(argc, argv, [&] {
//       ...  // read the file, and make the problem and its starting point x
//       return command.minimize(problem, x);
//     });
//   }
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cli/json.hpp"
#include "io/output_file.hpp"

namespace arcqk::cli {

inline constexpr int exit_converged = 0;
inline constexpr int exit_stopped = 1;  // for a reason other than convergence
inline constexpr int exit_refused = 2;  // bad input or usage

// Returns the exit status that `body` does. An exception becomes exit_refused, with a message on
// standard error and, if --json is among the arguments, as JSON.
int run_guarded(const std::string& program, int argc, const char* const* argv,
                const std::function<int()>& body);

// Parses every library option, --json, --output, --quiet, --help and the program's own arguments.
class Command {
 public:
  Command(std::string name, std::string description);

  // Adds an argument: "--name" for a flag, or "NAME" for a positional one. `value` is a
  // std::string, an Index or, for a flag that takes no value, a bool. It must outlive run(), and
  // keeps its value if the argument is not given. A flag hides a library option of the same name.
  template <class Value>
  void add(std::string name, Value& value, std::string help) {
    arguments_.push_back({std::move(name), &value, std::move(help), false});
  }

  // Adds an argument that must be given.
  template <class Value>
  void add_required(std::string name, Value& value, std::string help) {
    arguments_.push_back({std::move(name), &value, std::move(help), true});
  }

  // Offers only these library options, for a program that reads no others.
  void restrict_options(std::vector<std::string> names) { offered_options_ = std::move(names); }

  // Parses argv[1] and on, checks that the output can be written, and calls `body`, which returns
  // the exit status. Bad usage and any exception become a message and exit_refused.
  int run(int argc, const char* const* argv, const std::function<int()>& body);

  // These are for `body`, which may change the options before it solves.
  [[nodiscard]] Options& options() { return options_.value(); }
  [[nodiscard]] bool json() const { return json_; }
  [[nodiscard]] bool quiet() const { return quiet_; }
  [[nodiscard]] io::OutputFile* output() { return output_ ? &*output_ : nullptr; }

  // Where text for people goes: standard output, unless --output has taken it.
  [[nodiscard]] std::ostream& out() const;

 private:
  struct Argument {
    std::string name;
    std::variant<std::string*, Index*, bool*> value;
    std::string help;
    bool required = false;
  };

  // Returns false if the command line asked for help or the version, which it has then printed.
  bool parse(int argc, const char* const* argv);

  std::string name_;
  std::string description_;
  std::vector<Argument> arguments_;
  std::vector<std::string> offered_options_;
  std::optional<Options> options_;  // reading the environment can throw, so run() makes them
  std::optional<io::OutputFile> output_;
  bool json_ = false;
  bool quiet_ = false;
};

// Whether a problem is the negative of one to maximise. Reports then show the original objective.
enum class Sense { minimize, maximize };

// A Command with --x0 and --check-derivatives, which minimises and reports.
class MinimizeCommand : public Command {
 public:
  MinimizeCommand(std::string name, std::string description);

  // What stands in for arcqk::minimize on the same problem and x.
  using Minimizer = std::function<Summary(const Options&)>;

  // Minimises from x, or from --x0, until the solve ends or SIGINT or SIGTERM arrives. Prints the
  // iterations and the result, writes --output, and returns the exit status.
  int minimize(const Problem& problem, Vector x, Sense sense = Sense::minimize,
               const Minimizer& minimizer = {});
  int minimize(const LeastSquaresProblem& problem, Vector x);

  // Called after a solve and its printed summary, or before its JSON, to which it may add.
  std::function<void(Record& json)> on_result;

 private:
  template <class AnyProblem>
  int solve(const AnyProblem& problem, Vector x, Sense sense, const Minimizer& minimizer);

  std::string start_path_;
  bool check_derivatives_ = false;
};

}  // namespace arcqk::cli
