#include "pool/pool.hpp"

#include <sys/utsname.h>

#include "base/at_exit.hpp"
#include "base/cost_model.hpp"
#include "options/option_names.hpp"
#include "parallel/cores.hpp"
#include "pool/whole_problem.hpp"

namespace arcqk {
namespace {

// What a rank brings to the pool.
struct Contribution {
  cpu_set_t cores;
  int threads;
  double seconds;  // that are left
};

bool has_products(const Problem& problem) { return problem.hessian_product != nullptr; }
bool has_products(const LeastSquaresProblem& problem) {
  return problem.jacobian_product != nullptr;
}

// The bytes of a plain value, or of a container's items.
template <class Value>
auto bytes_of(Value& value) {
  if constexpr (std::is_trivially_copyable_v<Value>) {
    return std::span(reinterpret_cast<char*>(&value), sizeof value);
  } else {
    return std::span(reinterpret_cast<char*>(value.data()), value.size() * sizeof value[0]);
  }
}

// The leader's values replace the others'. for_each(visit) calls visit(value) for each of them.
template <class ForEach>
void broadcast_values(Crew& crew, const ForEach& for_each) {
  std::string bytes;
  const auto write = [&](auto& value) {
    bytes.append(bytes_of(value).data(), bytes_of(value).size());
  };
  for_each([&](auto& value) {
    if constexpr (requires { value.size(); }) {
      std::size_t size = value.size();
      write(size);
    }
    write(value);
  });
  crew.broadcast(bytes);
  std::size_t next = 0;
  const auto read = [&](auto& value) {
    next += bytes.copy(bytes_of(value).data(), bytes_of(value).size(), next);
  };
  for_each([&](auto& value) {
    if constexpr (requires { value.size(); }) {
      std::size_t size = 0;
      read(size);
      value.resize(size);
    }
    read(value);
  });
}

// Keeps those of the whole's indices that are this rank's, counted from its first.
void keep_own(const Share& share, std::vector<Index>& indices) {
  for (Index& i : indices) i -= share.first;
  std::erase_if(indices, [&](Index i) { return i < 0 || i >= share.count; });
}

}  // namespace

// With nothing but products or gradients, the ranks already share all the work.
bool Pool::suits(bool has_matrix) {
  Communicator& ranks = context_.communicator;
  if (!ranks.is_distributed() || options_.route == Route::distributed) return false;
  return options_.route == Route::pooled || ranks.any(has_matrix);
}

bool Pool::suits(const Problem& problem) {
  const bool has_hessian =
      problem.hessian_values || problem.hessian_matrix || problem.hessian_pattern.columns() > 0;
  const bool uses_hessian =
      options_.hessian == Hessian::automatic || cost::demands_matrix(options_);
  return suits((has_hessian && uses_hessian) ||
               problem.preconditioner_matrix.pattern.columns() > 0);
}

bool Pool::suits(const LeastSquaresProblem& problem) {
  const bool has_jacobian =
      problem.jacobian_values || problem.jacobian_matrix || problem.jacobian_pattern.columns() > 0;
  return suits(has_jacobian && options_.hessian != Hessian::products);
}

Helm Pool::begin(bool has_products) {
  Communicator& ranks = context_.communicator;
  utsname system{};
  uname(&system);
  if (!ranks.agree_on(system.nodename)) throw CannotPool{"the ranks are on several servers"};
  if (ranks.rank() < 0) throw CannotPool{"the reduction does not call arcqk_name_rank"};
  if (ranks.unknowns() > std::numeric_limits<std::int32_t>::max())
    throw CannotPool{"one sparse matrix cannot have so many columns"};
  crew_.begin(options_.interrupt);

  Helm helm{options_, {}, &crew_.interrupt()};
  Options& options = helm.options;
  options.threads = 0;
  const Contribution own{own_cores(), context_.executor.threads(),
                         options_.max_time - context_.monitor.seconds()};
  for (const Contribution& rank : crew_.gather(own)) {
    CPU_OR(&helm.cores, &helm.cores, &rank.cores);
    options.threads += rank.threads;
    options.max_time = std::min(options.max_time, std::max(rank.seconds, 0.0));
  }
  options.threads = std::min(options.threads, CPU_COUNT(&helm.cores));
  const auto usable = static_cast<int>(ranks.sum(crew_.leads() ? count_usable(helm.cores) : 0));
  if (has_products && options_.route == Route::automatic && 2 * usable <= options.threads)
    throw CannotPool{"the first rank may not use the cores of the others"};
  options.threads = std::max(std::min(options.threads, usable), 1);
  return helm;
}

// `slice` is this rank's part of the leader's iterate.
void Pool::forward_iterations(Helm& helm, ConstVector slice, Vector x) {
  if (!options_.on_iteration) return;
  const std::size_t order = crew_.add_order([this, slice, x]() -> Crew::Answer {
    auto now = crew_.note<Iteration>();
    std::ranges::copy(slice, x.begin());
    now.x = x;
    const Action action = options_.on_iteration(now);
    return {action == Action::stop ? 1.0 : 0.0, action == Action::converge ? 0.0 : 1.0};
  });
  helm.options.on_iteration = [this, order](const Iteration& now) {
    crew_.write_note(now);
    const auto [stops, doubts] = crew_.give(order);
    return stops > 0 ? Action::stop : doubts > 0 ? Action::proceed : Action::converge;
  };
}

void Pool::forward_progress(Helm& helm) {
  if (!context_.communicator.any(options_.on_progress != nullptr)) return;
  const std::size_t order = crew_.add_order([this] {
    if (options_.on_progress) options_.on_progress(crew_.note<Progress>());
    return Crew::Answer{};
  });
  helm.options.on_progress = [this, order](const Progress& now) {
    crew_.write_note(now);
    crew_.give(order);
  };
}

template <class SomeProblem>
Summary Pool::minimize(const SomeProblem& problem, Vector x,
                       FunctionRef<Summary(const Helm&, const SomeProblem&, Vector)> solve) {
  Helm helm = begin(has_products(problem));
  WholeProblem joined(crew_, length(x));
  const SomeProblem whole = joined.join(problem);
  const Vector iterate = joined.join("x", x, 0);
  const ConstVector slice = joined.unknowns().of(iterate);
  const AtExit take_slice([&] { std::ranges::copy(slice, x.begin()); });
  forward_iterations(helm, slice, x);
  forward_progress(helm);

  Summary summary;
  crew_.run([&] {
    summary = solve(helm, whole, iterate);
    const double own_seconds = std::exchange(summary.seconds, context_.monitor.seconds());
    summary.times.setup += summary.seconds - own_seconds;
    summary.route = name_of(Route::pooled);
  });
  broadcast_values(crew_, [&](const auto& visit) {
    for_each_member(summary, [&](const char* /*name*/, auto& member) { visit(member); });
  });
  keep_own(joined.unknowns(), summary.runaways);
  return summary;
}

template Summary Pool::minimize(const Problem&, Vector,
                                FunctionRef<Summary(const Helm&, const Problem&, Vector)>);
template Summary Pool::minimize(
    const LeastSquaresProblem&, Vector,
    FunctionRef<Summary(const Helm&, const LeastSquaresProblem&, Vector)>);

Mode Pool::lowest_mode(
    const Problem& problem, ConstVector x, ConstVector masses,
    FunctionRef<Mode(const Helm&, const Problem&, ConstVector, ConstVector)> solve) {
  Helm helm = begin(has_products(problem));
  WholeProblem joined(crew_, length(x));
  const Problem whole = joined.join(problem);
  const Vector point = joined.join("x", x, 0);
  const ConstVector all_masses = joined.join("masses", masses, 1);
  forward_progress(helm);

  Mode mode;
  crew_.run([&] {
    mode = solve(helm, whole, point, all_masses);
    std::ranges::copy(mode.vector, point.begin());
  });
  const ConstVector slice = joined.unknowns().of(point);
  mode.vector = {slice.begin(), slice.end()};
  broadcast_values(crew_, [&](const auto& visit) {
    visit(mode.eigenvalue), visit(mode.residual), visit(mode.converged);
  });
  return mode;
}

}  // namespace arcqk
