#include "cli/command.hpp"

#include <arcqk/environment.hpp>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <csignal>
#include <iostream>

#include "base/spelling.hpp"
#include "cli/interrupt.hpp"
#include "cli/json.hpp"
#include "cli/variables.hpp"
#include "io/input.hpp"

namespace arcqk::cli {
namespace {

CLI::Option* add_argument(CLI::App& app, const std::string& name, std::string* value) {
  const auto check = [](const std::string& text) { return text.empty() ? "it is empty" : ""; };
  return app.add_option(name, *value)->check(check);
}

// Without its leading zeros, since CLI11 would read 010 as eight.
CLI::Option* add_argument(CLI::App& app, const std::string& name, Index* value) {
  return app.add_option(name, *value)->transform([](const std::string& text) {
    return text.empty() ? "''"
                        : text.substr(std::min(text.find_first_not_of('0'), text.size() - 1));
  });
}

CLI::Option* add_argument(CLI::App& app, const std::string& name, bool* value) {
  return app.add_flag(name, *value);
}

void add_library_option(CLI::App& app, const OptionDescription& description, Options& options) {
  const std::string flag = "--" + description.name;
  if (app.get_option_no_throw(flag) != nullptr) return;
  std::string help = description.help;
  if (description.is_switch) {
    if (description.default_value == "true") help += " On unless given =false.";
  } else if (!description.default_value.empty()) {
    help += " Default: " + description.default_value + ".";
  }
  const auto store = [&options, name = description.name](const std::string& text) {
    options.set(name, text);
  };
  CLI::Option* option = description.is_switch ? app.add_flag(flag) : app.add_option(flag);
  option->description(help)->each(store)->group("Solver options");
  if (!description.is_switch) option->type_name("<" + description.values + ">");
}

// With the flags' names in their plain spelling.
std::vector<std::string> normalized(std::vector<std::string> words) {
  for (std::string& word : words) {
    if (word == "--") break;
    if (!word.starts_with("--")) continue;
    const std::size_t equals = word.find('=');
    // CLI11 would let "--output=" take the next argument as its value.
    if (equals == word.size() - 1) throw std::invalid_argument(word + " has no value");
    word.replace(0, equals, plain_spelling(word.substr(0, equals)));
  }
  return words;
}

std::string hint_for(const std::string& word, const CLI::App& app) {
  const std::size_t start = std::min(word.find_first_not_of('-'), word.size());
  std::vector<std::string> names;
  for (const CLI::Option* option : app.get_options())
    names.insert(names.end(), option->get_lnames().begin(), option->get_lnames().end());
  const std::string nearest = nearest_name(word.substr(start, word.find('=') - start), names);
  return nearest.empty() ? "" : " (did you mean --" + nearest + "?)";
}

int refuse(const std::string& program, const std::string& message, bool json) {
  std::cerr << program << ": " << message << '\n';
  if (json) print_json({{"status", std::string("error")}, {"message", message}});
  return exit_refused;
}

}  // namespace

int run_guarded(const std::string& program, int argc, const char* const* argv,
                const std::function<int()>& body) {
  // A closed pipe or a limit on file size is then a failed write, and costs no result.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  const bool json = std::find(argv, argv + argc, std::string_view("--json")) != argv + argc;
  try {
    warn_of_unknown_variables(program);
    const int status = body();
    if (std::cout.flush() || status == exit_refused) return status;
    return refuse(program, "cannot write to standard output", false);
  } catch (const std::bad_alloc&) {
    return refuse(program, "not enough memory", json);
  } catch (const std::exception& error) {
    return refuse(program, error.what(), json);
  }
}

Command::Command(std::string name, std::string description)
    : name_(std::move(name)), description_(std::move(description)) {}

bool Command::parse(int argc, const char* const* argv) {
  const std::vector<std::string> words = normalized({argv + 1, argv + argc});
  // Help must come whatever the environment holds.
  const bool is_inquiry = std::ranges::any_of(words, [](const std::string& word) {
    return word == "--help" || word == "-h" || word == "--version";
  });
  options_ = is_inquiry ? Options::built_in() : Options();
  CLI::App app(description_ + "\n", name_);
  app.option_defaults()->take_last();
  app.allow_extras();
  app.set_version_flag("--version", "arcqk " + std::string(version()), "Print the version");
  app.footer("Exit status: 0 converged, 1 stopped for another reason, 2 bad input or usage.");

  std::string output_path;
  std::vector<Argument> arguments = arguments_;
  arguments.push_back({"--json", &json_, "Print one JSON object, and nothing else"});
  arguments.push_back({"--output", &output_path, "Write x to this Matrix Market file"});
  arguments.push_back({"--quiet", &quiet_, "Print the result only, without the progress"});
  for (const Argument& argument : arguments) {
    const auto add_to_app = [&](auto* value) { return add_argument(app, argument.name, value); };
    std::visit(add_to_app, argument.value)->description(argument.help)->required(argument.required);
  }
  for (const OptionDescription& description : describe_options()) {
    if (offered_options_.empty() ||
        std::count(offered_options_.begin(), offered_options_.end(), description.name) > 0) {
      add_library_option(app, description, options());
    }
  }

  const std::string advice = "; see '" + name_ + " --help'";
  try {
    app.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::Success& request) {
    app.exit(request);
    return false;
  } catch (const CLI::ParseError& error) {
    throw std::invalid_argument(error.what() + advice);
  }
  for (const std::string& extra : app.remaining()) {
    if (extra == "--") continue;
    throw std::invalid_argument(
        (extra.starts_with('-') ? "unknown option " : "unexpected argument ") + io::quote(extra) +
        hint_for(extra, app) + advice);
  }
  options().validate();
  if (!output_path.empty()) output_.emplace(output_path);
  if (output_ && output_->is_standard_output() && json_) {
    throw std::invalid_argument("--json and --output cannot both go to standard output");
  }
  return true;
}

int Command::run(int argc, const char* const* argv, const std::function<int()>& body) {
  defer_interrupts();
  return run_guarded(name_, argc, argv, [&] { return parse(argc, argv) ? body() : 0; });
}

std::ostream& Command::out() const {
  return output_ && output_->is_standard_output() ? std::cerr : std::cout;
}

}  // namespace arcqk::cli
