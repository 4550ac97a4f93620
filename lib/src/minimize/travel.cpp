#include "minimize/travel.hpp"

#include <chrono>

#include "base/rotations.hpp"
#include "formulas/sum_state.hpp"
#include "kernels/vectors.hpp"
#include "minimize/leg.hpp"
#include "operators/box.hpp"

namespace arcqk::travel {
namespace {

// After a leg that covers less than this share of the way, or that the free entries have not
// followed, their gradient is to fall by this factor, in so many iterations.
constexpr double short_leg = 0.02;
constexpr double relaxation = 0.1;
constexpr Index most_relaxing_steps = 10;

// Where the Hessian is indefinite the free entries have no answer. They relax up to so many times,
// before the fixed ones go on alone, by this share of the whole way.
constexpr int most_waits = 3;
constexpr double lone_leg = 0.125;

// So many legs in a row, which each cover less than this share of the way, will not arrive.
constexpr int most_idle_legs = 20;
constexpr double least_leg = 1e-4;

// A limit may hold back a margin of any move, so this share of the whole way counts as none.
constexpr double negligible_way = 1e-12;

double size_of_vector(ConstVector v) { return std::sqrt(inner(v, v)); }

void add_work(const Summary& part, Summary& total) {
  for (const auto count :
       {&Counts::iterations, &Counts::rejected_steps, &Counts::objective_evaluations,
        &Counts::gradient_evaluations, &Counts::hessian_evaluations, &Counts::hessian_products,
        &Counts::factorizations, &Counts::columns_formed, &Counts::shifts_resumed,
        &Counts::products_replayed})
    total.*count += part.*count;
  for (const auto phase : {&Times::objective, &Times::gradient, &Times::hessian, &Times::setup,
                           &Times::preconditioner, &Times::inner_solves, &Times::certificate})
    total.times.*phase += part.times.*phase;
  total.seconds += part.seconds - part.times.other;
}

// The Hessian of an energy's problem at one point, for any x.
class FrozenHessian {
 public:
  FrozenHessian(const Problem& problem, ConstVector x) : problem_(problem), x_(x) {
    if (problem.hessian_matrix) matrix_ = problem.hessian_matrix(x);
    if (!problem.hessian_values) return;
    values_.resize(problem.hessian_pattern.value_count());
    problem.hessian_values(x, values_);
    matrix_ = {problem.hessian_pattern, values_};
  }

  [[nodiscard]] bool has_matrix() const { return matrix_.pattern.rows() > 0; }

  void multiply(ConstVector v, Vector product) const {
    if (v.empty()) return;
    if (!has_matrix()) return problem_.hessian_product(x_, v, product);
    std::ranges::fill(product, 0.0);
    if (problem_.hessian_remainder) problem_.hessian_remainder(v, product);
    const auto rows = formulas::RowsView::of(matrix_.pattern, {});
    on_executor([&](Executor& executor) {
      executor.for_each(rows.count(), 2 * length(rows.columns), [&](Index i) {
        const double* value = &matrix_.values[rows.offsets[i]];
        double total = 0;
        for (const std::int32_t column : rows.row(i)) total += *value++ * v[column];
        product[i] += total;
      });
    });
  }

  [[nodiscard]] Problem model() const {
    Problem model;
    model.lower_bounds = problem_.lower_bounds;
    model.upper_bounds = problem_.upper_bounds;
    model.coordinates = problem_.coordinates;
    model.near_null_vectors = problem_.near_null_vectors;
    model.hessian_remainder = problem_.hessian_remainder;
    if (has_matrix()) {
      model.hessian_pattern = matrix_.pattern;
      model.hessian_values = [this](ConstVector /*x*/, Vector values) {
        std::ranges::copy(matrix_.values, values.begin());
      };
    }
    if (!problem_.hessian_product) return model;
    model.hessian_product = [this](ConstVector /*x*/, ConstVector v, Vector product) {
      multiply(v, product);
    };
    model.hessian_diagonal = [this](ConstVector /*x*/, Vector diagonal) {
      problem_.hessian_diagonal(x_, diagonal);
    };
    return model;
  }

 private:
  const Problem& problem_;
  ConstVector x_;
  std::vector<double> values_;
  SparseMatrix matrix_;
};

class Journey {
 public:
  Journey(Energy& energy, Vector x, Options options, const Solves& solves)
      : energy_(energy), x_(x), options_(std::move(options)), solves_(solves) {}

  Summary run() {
    enter_bounds(x_);
    int idle_legs = 0;
    for (double way_left = 1; is_needed(energy_, x_);) {
      const auto [share, has_followed] = take_leg(way_left, idle_legs >= most_waits);
      way_left *= 1 - share;
      idle_legs = share < least_leg || way_left < negligible_way ? idle_legs + 1 : 0;
      if (share == 1 || (has_followed && share > short_leg && idle_legs == 0)) continue;
      Summary relaxed = relax();
      const bool has_ended = !goes_on_after(relaxed.status);
      if (has_ended || idle_legs == most_idle_legs ||
          spent_.iterations + relaxed.iterations >= options_.max_iterations)
        return fall_short(std::move(relaxed), has_ended, idle_legs == most_idle_legs, way_left);
      add_work(relaxed, spent_);
    }
    Options rest = what_is_left();
    rest.on_iteration = options_.on_iteration;
    if (rest.rtol.value_or(0) > 0) rest.atol = rest.atol.value_or(0) + *rest.rtol * first_force_;
    return with_totals(solves_.of_energy(x_, rest));
  }

 private:
  static bool goes_on_after(Status status) {
    return status == Status::converged || status == Status::iteration_limit ||
           status == Status::stalled;
  }

  void enter_bounds(Vector x) const {
    detail::Access::state_of(energy_)->check_bounds(energy_);
    for (Index i = 0; i < length(x); ++i) {
      if (energy_.fixed[i]) continue;
      if (!energy_.lower_bounds.empty()) x[i] = std::max(x[i], energy_.lower_bounds[i]);
      if (!energy_.upper_bounds.empty()) x[i] = std::min(x[i], energy_.upper_bounds[i]);
    }
  }

  // What max-step and the limit allow of the move from the leg's start to this point.
  [[nodiscard]] double share_towards(ConstVector end) const {
    std::vector<double> move(x_.size());
    std::ranges::transform(end, x_, move.begin(), std::minus());
    const double reach =
        std::min(options_.max_step / largest_magnitude(solves_.context, move), 1.0);
    scale(solves_.context, reach, move, move);
    return energy_.step_limit ? reach * allowed_share(energy_.step_limit, x_, move) : reach;
  }

  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  [[nodiscard]] Options what_is_left() const {
    Options left = options_;
    left.on_iteration = nullptr;
    const auto spend = [](Index& limit, Index count) {
      if (limit != unlimited) limit = std::max<Index>(limit - count, 0);
    };
    spend(left.max_iterations, spent_.iterations);
    spend(left.max_evaluations, spent_.objective_evaluations);
    spend(left.max_products, spent_.hessian_products);
    left.max_time = std::max(left.max_time - seconds(), 0.0);
    return left;
  }

  // In the free entries. NaN where f is not finite.
  std::vector<double> slopes_at(ConstVector x) {
    ++spent_.objective_evaluations;
    ++spent_.gradient_evaluations;
    std::vector<double> gradient(x.size());
    const bool is_defined = std::isfinite(whole_at(x)->value_and_gradient(x, gradient));
    return is_defined ? energy_.free_part(gradient) : std::vector<double>{NAN};
  }

  [[nodiscard]] std::shared_ptr<formulas::BoundEnergy> whole_at(ConstVector x) const {
    return detail::Access::state_of(energy_)->bind_whole(x);
  }

  struct Progress {
    double share = 0;           // of the rest of the way
    bool has_followed = false;  // whether the free entries have
  };

  Progress take_leg(double way_left, bool may_go_alone) {
    if (spent_.iterations >= options_.max_iterations) return {};
    const Context::Scope scope(solves_.context);
    const std::vector<double> first = slopes_at(x_);
    if (!std::isfinite(size_of_vector(first))) return {};
    ++spent_.iterations;
    std::vector<double> end(x_.begin(), x_.end());
    std::vector<double> move(x_.size());
    for (Index i = 0; i < length(x_); ++i) {
      if (energy_.fixed[i]) move[i] = (end[i] = energy_.fixed_values[i]) - x_[i];
    }
    std::vector<double> pull(x_.size());
    whole_at(x_)->product(formulas::Slopes::exact, x_, move, pull);
    std::vector<double> slopes = energy_.free_part(pull);
    std::ranges::transform(slopes, first, slopes.begin(), std::plus());
    const double force = size_of_vector(slopes);
    if (first_force_ == 0 && std::isfinite(force)) first_force_ = force;

    const Options options = options_of_model();
    const Problem problem = energy_.problem(x_, options);
    const std::vector<double> start = energy_.free_part(x_);
    const FrozenHessian hessian(problem, start);
    spent_.hessian_evaluations += hessian.has_matrix() ? 1 : 0;
    Responder respond{hessian.model(),
                      std::bind_front(&FrozenHessian::multiply, &hessian),
                      std::bind_front(&Journey::solve_model, this),
                      inner<ConstVector>,
                      options,
                      start};
    const auto answer = respond(slopes, response_tolerance);
    if (!answer && !may_go_alone) return {};
    const bool is_all_but_there = way_left < negligible_way;
    if (answer && !is_all_but_there) energy_.set_free_part(*answer, end);

    const Leg leg{size_of_vector, std::bind_front(&Journey::slopes_at, this), first, force,
                  answer && !is_all_but_there ? &respond : nullptr};
    double most = is_all_but_there ? 1 : share_towards(end);
    if (!answer && way_left > 2 * lone_leg) most = std::min(most, lone_leg / way_left);
    const auto share = leg.shorten(x_, end, most);
    if (share) std::ranges::copy(end, x_.begin());
    return {share.value_or(0), answer.has_value()};
  }

  [[nodiscard]] Options options_of_model() const {
    Options options = what_is_left();
    if (options.hessian != Hessian::automatic && options.hessian != Hessian::sparse)
      options.hessian = Hessian::products;
    options.max_evaluations = unlimited;
    return options;
  }

  // Its iterations and evaluations are not the energy's.
  Summary solve_model(const Problem& model, Vector x, Options options) {
    const Options left = what_is_left();
    options.max_time = left.max_time;
    options.max_products = left.max_products;
    Summary summary = solves_.of_problem(model, x, options);
    summary.iterations = summary.rejected_steps = 0;
    summary.objective_evaluations = summary.gradient_evaluations = summary.hessian_evaluations = 0;
    add_work(summary, spent_);
    return summary;
  }

  Summary relax() {
    Options options = what_is_left();
    options.atol = 0;
    options.rtol = relaxation;
    options.gtol.reset();
    options.second_order = false;
    options.max_iterations = std::min(options.max_iterations, most_relaxing_steps);
    return solves_.of_energy(x_, options);
  }

  Summary fall_short(Summary last, bool has_ended, bool is_stuck, double way_left) {
    if (!has_ended) {
      last.status = is_stuck ? Status::stalled : Status::iteration_limit;
      last.message =
          is_stuck ? "Stalled, as f's domain or step_limit bars the fixed entries' straight way."
                   : text("Reached max-iterations (", options_.max_iterations, ").");
    }
    append(last.message, " The fixed entries have gone ", 1 - way_left,
           " of the way to their values.");
    return with_totals(std::move(last));
  }

  Summary with_totals(Summary last) {
    last.seconds -= last.times.other;
    add_work(spent_, last);
    const double in_phases = std::exchange(last.seconds, seconds());
    last.times.other = last.seconds - in_phases;
    return last;
  }

  Energy& energy_;
  Vector x_;
  const Options options_;
  const Solves& solves_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Summary spent_;  // whose seconds are those in phases other than `other`
  double first_force_ = 0;
};

}  // namespace

bool is_needed(const Energy& energy, ConstVector x) {
  if (energy.fixed_values.empty()) return false;
  const auto state = detail::Access::state_of(energy);
  state->check_length(length(x), "x");
  state->check_length(length(energy.fixed_values), "fixed_values");
  if (energy.fixed.empty()) refuse("fixed_values needs the mask `fixed`");
  state->check_length(length(energy.fixed), "fixed");
  bool has_to_move = false;
  for (Index i = 0; i < length(x); ++i) {
    if (energy.fixed[i] && !std::isfinite(energy.fixed_values[i]))
      refuse("entry ", i, " of fixed_values (counting from 0) is not finite");
    has_to_move |= energy.fixed[i] && energy.fixed_values[i] != x[i];
  }
  return has_to_move;
}

Summary minimize(Energy& energy, Vector x, const Options& options, const Solves& solves) {
  energy.require_idle();
  return Journey(energy, x, options, solves).run();
}

}  // namespace arcqk::travel
