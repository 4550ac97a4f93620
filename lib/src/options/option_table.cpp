#include "options/option_table.hpp"

#include "base/spelling.hpp"
#include "options/option_values.hpp"

namespace arcqk {
namespace {

template <class Member, class Kind>
OptionRow row(const char* name, Member Options::*member, Kind kind, const char* help) {
  return {name,
          kind.rule(),
          help,
          std::is_same_v<Member, bool> || std::is_same_v<Member, std::optional<bool>>,
          [=](Options& options, std::string_view word) {
            const auto value = kind.parse(word);
            if (!value || !kind.allows(*value)) return false;
            options.*member = *value;
            return true;
          },
          [=](const Options& options) { return kind.format(options.*member); },
          [=](const Options& options) { return kind.allows(options.*member); }};
}

template <class Enum>
OptionRow row(const char* name, Enum Options::*member, const char* help) {
  return row(name, member, Choice<Enum>(), help);
}

std::vector<OptionRow> make_table() {
  const OrAuto<Real> tolerance{{true, false}};
  const Whole<Index> limit{0, unlimited};
  return {
      row("method", &Options::method,
          "How steps are computed: many shifts on one Krylov space, exact factorisations, or a "
          "trust region."),
      row("shift-mode", &Options::shift_mode,
          "Solve for the one shift that is needed, or for the whole grid up front."),
      row("rules", &Options::rules,
          "The constants and rules: the fastest, the paper's own, or those with the complexity "
          "bound."),
      row("hessian", &Options::hessian,
          "Where curvature comes from; the last three need only the gradient."),
      row("preconditioner", &Options::preconditioner, "The matrix M in H + lambda M."),
      row("krylov", &Options::krylov,
          "The multishift solver; the last three are for least squares."),
      row("second-order", &Options::second_order, OrAuto<Switch>(),
          "Test the curvature before stopping, and leave a saddle; auto does with a Hessian or few "
          "unknowns."),
      row("warm-start", &Options::warm_start, Switch(),
          "Let a solver keep its choices and its preconditioner from one solve to the next."),
      row("loss", &Options::loss, "For least squares: how much a large residual counts."),
      row("loss-scale", &Options::loss_scale, Real{false, false},
          "The size from which a residual counts as large."),
      row("atol", &Options::atol, tolerance,
          "Converged means that the gradient's norm is at most atol + rtol times its first value."),
      row("rtol", &Options::rtol, tolerance, "The relative part of that tolerance."),
      row("gtol", &Options::gtol, tolerance,
          "Converged means that no entry of the gradient is larger than this."),
      row("max-step", &Options::max_step, Real{false, true},
          "The most that one step or probe may change any unknown."),
      row("max-time", &Options::max_time, Real{true, true}, "The most seconds."),
      row("max-iterations", &Options::max_iterations, limit,
          "The most steps tried; for shifted systems, the most Krylov steps."),
      row("max-evaluations", &Options::max_evaluations, Whole<Index>{1, unlimited},
          "The most evaluations of the objective, with those of objective_and_gradient."),
      row("max-products", &Options::max_products, limit, "The most products with the Hessian."),
      row("shifts", &Options::shifts, ShiftList(),
          "The grid of shifts, extended on demand; auto is 1e-15:1e15:31."),
      row("shift-subdivisions", &Options::shift_subdivisions, Whole<int>{1, 1024},
          "The parts into which lazy mode divides each gap of the grid."),
      row("initial-alpha", &Options::initial_alpha, OrAuto<Real>{{false, false}},
          "The first cubic parameter, or the first trust-region radius."),
      row("memory-budget", &Options::memory_budget, OrAuto<Whole<Index>>{{1, unlimited, true}},
          "Memory for Krylov vectors; less costs time."),
      row("mixed-precision", &Options::mixed_precision, Switch(),
          "Let large inner solves store the Hessian and their vectors as floats, where that is "
          "safe."),
      row("quasi-newton-pairs", &Options::quasi_newton_pairs, Whole<int>{0, 200},
          "The steps that lbfgs and sr1 remember; 0 is as many as pay, from 10 to 100."),
      row("bandwidth", &Options::bandwidth, Whole<int>{0, 1'000'000},
          "The subdiagonals in the banded preconditioner."),
      row("threads", &Options::threads, Whole<int>{0, 4096},
          "The most threads; 0 is the cores that the process may use."),
      row("backend", &Options::backend, "The runtime that supplies the threads."),
      row("simd", &Options::simd, SimdName(), "The instruction set of the kernels."),
      row("route", &Options::route,
          "Under MPI: pool the cores of one server's ranks, or let each rank solve on its slice."),
  };
}

}  // namespace

std::span<const OptionRow> option_table() {
  static const std::vector<OptionRow> table = make_table();
  return table;
}

const OptionRow& find_option(std::string_view name) {
  const std::string wanted = plain_spelling(name);
  for (const OptionRow& option : option_table()) {
    if (option.name == wanted) return option;
  }
  std::vector<std::string> names;
  std::string known;
  for (const OptionRow& option : option_table())
    append(known, known.empty() ? "" : ", ", names.emplace_back(option.name));
  const std::string nearest = nearest_name(name, names);
  refuse("there is no option '", name,
         nearest.empty() ? "'" : text("' (did you mean ", nearest, "?)"), "; the options are ",
         known);
}

void split_settings(std::string_view settings,
                    const std::function<void(std::string_view, std::string_view)>& visit) {
  constexpr std::string_view blanks = " \t\r\n";
  for (auto start = settings.find_first_not_of(blanks); start != std::string_view::npos;) {
    const auto end = settings.find_first_of(blanks, start);
    const std::string_view setting = settings.substr(start, end - start);
    const auto equals = setting.find('=');
    if (equals == std::string_view::npos && !find_option(setting).is_switch)
      refuse("'", setting, "' is not of the form name=value");
    visit(setting.substr(0, equals),
          equals == std::string_view::npos ? "true" : setting.substr(equals + 1));
    start = settings.find_first_not_of(blanks, end);
  }
}

}  // namespace arcqk
