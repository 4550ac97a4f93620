// The protocol of AMPL's solvers (D. M. Gay, "Hooking Your Solver to AMPL"), which Pyomo and JuMP
// speak too.
#include <arcqk/environment.hpp>
#include <arcqk/solver.hpp>

#include <algorithm>
#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <sstream>

#include "cli/interrupt.hpp"
#include "cli/run_solve.hpp"
#include "commands.hpp"
#include "io/text_reader.hpp"
#include "problems/ampl_objective.hpp"
#include "problems/bounds.hpp"
#include "problems/nl_model.hpp"

namespace arcqk::program {
namespace {

struct Settings {
  Options options;
  bool show_iterations = false;
};

std::string banner() { return "arcqk " + std::string(version()); }

bool is_switch(const std::string& name) {
  const auto options = describe_options();
  return std::any_of(options.begin(), options.end(), [&](const OptionDescription& option) {
    return option.is_switch && option.name == name;
  });
}

std::optional<bool> truth_of(const std::string& value) {
  const std::string word = io::lower_case(value);
  if (word == "1" || word == "true" || word == "yes" || word == "on") return true;
  if (word == "0" || word == "false" || word == "no" || word == "off") return false;
  return {};
}

void set(Settings& settings, const std::string& name, const std::string& value) {
  if (name == "outlev") {
    if (!truth_of(value)) {
      throw std::invalid_argument("outlev must be 0 or 1, not " + io::quote(value));
    }
    settings.show_iterations = truth_of(value) == true;
  } else if (name != "wantsol") {  // some callers pass it; -AMPL writes the .sol file anyway
    settings.options.set(name, value);
  }
}

// Takes "name=value", "name = value", "name value" and a switch alone. Values may be in quotes.
void apply_text(Settings& settings, std::string text) {
  std::replace(text.begin(), text.end(), '=', ' ');
  std::replace(text.begin(), text.end(), '\'', '"');
  std::istringstream stream(text);
  std::vector<std::string> words;
  for (std::string word; stream >> std::quoted(word);) words.push_back(word);

  for (std::size_t next = 0; next < words.size();) {
    std::string name = io::lower_case(words[next++]);
    std::replace(name.begin(), name.end(), '_', '-');
    const std::string value = next < words.size() ? words[next] : "";
    if (!is_switch(name)) {
      set(settings, name, value);
      ++next;
    } else {
      set(settings, name, truth_of(value).value_or(true) ? "true" : "false");
      if (truth_of(value)) ++next;
    }
  }
}

Settings read_settings(std::span<const char* const> arguments) {
  Settings settings;
  if (const char* text = std::getenv("arcqk_options")) {
    try {
      apply_text(settings, text);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(std::string("arcqk_options: ") + error.what());
    }
  }
  std::string text;
  for (const char* argument : arguments) text += std::string(argument) + ' ';
  apply_text(settings, text);
  settings.options.validate();
  return settings;
}

// AMPL reads the hundreds: 0 solved, 300 unbounded, 400 limit, 500 failure. Pyomo drops x on a
// failure, so a stall counts as a limit.
int result_code(Status status) {
  switch (status) {
    case Status::converged:
      return 0;
    case Status::diverged:
      return 301;
    case Status::unbounded:
      return 300;
    case Status::iteration_limit:
      return 400;
    case Status::evaluation_limit:
      return 401;
    case Status::time_limit:
      return 402;
    case Status::stopped:
    case Status::interrupted:
      return 403;
    case Status::non_finite:
      return 501;
    case Status::stalled:
      break;
  }
  return 404;
}

// The text form, which goes with text and binary models alike. ASL's own writer ignores errors.
void write_solution(io::OutputFile& file, const std::string& message,
                    const io::AmplOptions& options, ConstVector x, Status status) {
  const auto line = [&](auto number) { file.write(std::to_string(number) + '\n'); };
  file.write(message + "\n\n");
  if (!options.values.empty()) {
    file.write("Options\n");
    line(options.values.size() + (options.has_bound_tolerance() ? 2 : 0));
    for (const Index value : options.values) line(value);
    file.write("0\n0\n");  // constraints, and dual values that follow
    line(x.size());        // variables
    line(x.size());        // their values that follow
    if (options.has_bound_tolerance()) {
      file.write(io::format_number(options.bound_tolerance) + '\n');
    }
  }
  for (const double value : x) file.write(io::format_number(value) + '\n');
  file.write("objno 0 " + std::to_string(result_code(status)) + '\n');
}

// The bounds' multipliers, as the suffix `rc`. AMPL, which sets `solver_msg` for its solvers, keeps
// that name for the values that it works out itself.
void write_multipliers(io::OutputFile& file, const problems::Model& model) {
  const Problem& problem = model.problem;
  const auto has_any = [](ConstVector side) {
    return std::ranges::any_of(side, [](double bound) { return std::isfinite(bound); });
  };
  if (!(has_any(problem.lower_bounds) || has_any(problem.upper_bounds)) ||
      std::getenv("solver_msg") != nullptr)
    return;
  std::vector<double> gradient(model.x0.size());
  problem.gradient(model.x0, gradient);
  if (!std::ranges::all_of(gradient, [](double entry) { return std::isfinite(entry); })) return;
  file.write("suffix 4 " + std::to_string(gradient.size()) + " 3 0 0\nrc\n");  // 4: real numbers
  for (std::size_t i = 0; i < gradient.size(); ++i) {
    const double multiplier = problems::presses(problem, model.x0, gradient, i) ? gradient[i] : 0;
    file.write(std::to_string(i) + ' ' +
               io::format_number(model.maximizes ? 0 - multiplier : multiplier) + '\n');
  }
}

}  // namespace

int solve_for_ampl(const char* stub, std::span<const char* const> settings) {
  cli::defer_interrupts();
  const Settings chosen = read_settings(settings);
  std::string base = stub;
  if (base.ends_with(".nl")) base.resize(base.size() - 3);
  const io::NlFile file = io::read_nl(base + ".nl");
  io::OutputFile solution(base + ".sol");
  problems::Model model = problems::load_nl(file, chosen.options);

  const Summary summary = cli::run_solve(
      [&](const Options& options) { return problems::minimize(model, model.x0, options); },
      chosen.options, model.maximizes ? cli::Sense::maximize : cli::Sense::minimize,
      chosen.show_iterations ? &std::cout : nullptr);
  std::string message = banner() + ", " + std::string(to_string(summary.status)) + "; objective " +
                        io::format_number(summary.objective) + "\n" + summary.message;
  std::ranges::replace(message, ':', ',');  // which Pyomo would print as an escape
  write_solution(solution, message, file.options, model.x0, summary.status);
  write_multipliers(solution, model);
  solution.commit();
  // Callers discard the .sol file after any other exit status; the result code tells the outcome.
  return 0;
}

int print_ampl_version() {
  std::cout << banner() << ", ASL(" << problems::ampl_library_date() << ")\n";
  return 0;
}

int print_ampl_options() {
  std::vector<OptionDescription> options = describe_options();
  options.push_back({"outlev", "0|1", "0", "Whether to print the iterations."});
  std::sort(options.begin(), options.end(),
            [](const auto& left, const auto& right) { return left.name < right.name; });
  for (OptionDescription& option : options) {
    std::replace(option.name.begin(), option.name.end(), '-', '_');
    std::cout << std::left << std::setw(20) << option.name << option.help << " [" << option.values
              << "]\n";
  }
  return 0;
}

}  // namespace arcqk::program
