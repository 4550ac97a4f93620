// Three witnesses vote: the Jacobian's diagonal, the curvature far from the start, and the
// principal part of the differential operator. Each is asked only if those before leave a doubt. In
// a tie the equations stand as they are written.
#include "sign.hpp"

#include <petscts.h>

#include <array>
#include <numeric>

namespace arcqk::petsc {
namespace {

// The first probe moves by this share of x, or of 1. A later one is longer by up to `most_growth`.
constexpr double first_probe = 1e-2;
constexpr double most_growth = 100;
constexpr int most_probes = 12;

// An F that seems linear is followed for so many probes, if there is a reason to suspect it.
constexpr int patient_probes = 4;

// The curvature has changed if it has done so by the first share. It levels out once the change
// grows by less than the second factor.
constexpr double least_bend = 1e-12;
constexpr double levelling = 1.05;

// An entry of the Jacobian, or a sum of them, counts from this share of the diagonal.
constexpr double least_entry = 1e-9;

// Fewer rows than this share may be those beside a wall, and do not speak for the others.
constexpr double few_rows = 0.1;

// Two measurements of an entry agree if they differ by less than this share.
constexpr double agreement = 0.01;

int sign_of(double value) { return (value > 0 ? 1 : 0) - (value < 0 ? 1 : 0); }

// Follows the slope of the energy along a line, both ways, for as long as its curvature fades.
struct Ray {
  // `rises` are the slope's changes at the distance t, and are both curvature * t if F is linear.
  void note(std::array<double, 2> rises, double t, bool is_patient) {
    if (verdict) return;
    if (curvature == 0) curvature = (rises[0] + rises[1]) / (2 * t);
    const int near = sign_of(curvature);
    if (near == 0 && is_patient) return;
    for (const int k : {0, 1})
      has_turned[k] |= near * (rises[k] - std::exchange(last[k], rises[k])) < 0;
    const double before = std::exchange(fade, 1 - (rises[0] + rises[1]) / (2 * curvature * t));
    if (std::isnan(fade)) {  // a wall, as of a logarithm, turns what has begun to fade
      verdict = before > least_bend ? 0 : near;
    } else if (std::max(near * rises[0], near * rises[1]) < -2 * std::abs(curvature) * t) {
      verdict = -near;
    } else if (std::isinf(fade) ||
               (std::abs(fade) > least_bend ? fade <= levelling * before : !is_patient)) {
      end();
    }
  }

  void end() {
    if (!verdict) verdict = has_turned[0] && has_turned[1] ? 0 : sign_of(curvature);
  }

  // To where the curvature would be gone, if it fades with the distance's square.
  [[nodiscard]] double growth() const {
    if (verdict || !(fade > 0)) return most_growth;
    return fade > 2 ? 4 : std::clamp(1 / std::sqrt(fade), 2.0, most_growth);
  }

  double curvature = 0;  // at the start
  double fade = 0;       // the share of it that is gone
  std::array<double, 2> last{};
  std::array<bool, 2> has_turned{};
  std::optional<int> verdict;  // the curvature's sign far away, or 0 if it comes and goes
};

class Witnesses {
 public:
  Witnesses(SNES snes, SnesProblem& problem, ConstVector x)
      : snes_(snes),
        problem_(problem),
        x_(x),
        rows_(problem.hessian.inspection()),
        coupled_(sum([](std::size_t /*i*/) { return 1; })) {}

  // The sign that all coupled rows share, or 0. Of a shell, only the trace is known.
  [[nodiscard]] int diagonal() const {
    if (rows_.is_shell) return sign_of(sum([&](std::size_t i) { return rows_.diagonal[i]; }));
    const double votes = sum([&](std::size_t i) { return sign_of(rows_.diagonal[i]); });
    return std::abs(votes) == coupled_ ? sign_of(votes) : 0;
  }

  // Diffusion and springs put the opposite of their sign beside the diagonal; a mass does not.
  int coupling() {
    const std::vector<double> sums = problem_.hessian.row_sums(rows_.is_dirichlet);
    has_reaction_ = poll([&](std::size_t i) { return beside(i, sums[i]) != 0; }) > 1 - few_rows;
    return sign_of(sum([&](std::size_t i) { return beside(i, rows_.diagonal[i] - sums[i]); }));
  }

  // The coupled rows' curvature far from the start, given the first two signs.
  int far_curvature(int diagonal, int coupling) {
    if (diagonal * coupling < 0 || (diagonal == 0 && has_reaction_)) {
      const std::vector<int> rows = far_curvatures(diagonal <= 0);
      for (const int sign : {1, -1}) {
        const double needed = sign == diagonal ? 1 - few_rows : 0.5;
        if (poll([&](std::size_t i) { return rows[i] == sign; }) > needed) return sign;
      }
      return 0;
    }
    // Along a rough line. Where the coupling agrees with the diagonal, it must turn as well to
    // overrule them, which shows in rows that rest.
    const bool reads_coupling = diagonal * coupling > 0;
    std::vector<double> line = random_numbers(snes_->vec_sol, 1);
    std::vector<double> resting(x_.size());
    for (std::size_t i = 0; i < x_.size(); ++i) {
      if (rows_.is_dirichlet[i] != 0) line[i] = 0;
      if (reads_coupling && line[i] < 0) std::swap(line[i], resting[i]);
      line[i] = std::abs(line[i]);
    }
    const auto gather = [&](const std::vector<double>& values) {
      return std::vector{problem_.dot(line, values),
                         problem_.dot(reads_coupling ? resting : line, values)};
    };
    const std::vector<int> both = follow(line, gather, !reads_coupling, 0.5);
    return std::ranges::count(both, diagonal) > 0 ? diagonal : sign_of(both[0] + both[1]);
  }

  // For each row, along a constant, which leaves out all but the terms without derivatives.
  std::vector<int> far_curvatures(bool is_suspect) {
    std::vector<double> line(x_.size());
    for (std::size_t i = 0; i < x_.size(); ++i)
      line[i] = rows_.has_coupled_rows && rows_.is_dirichlet[i] != 0 ? 0 : 1;
    return follow(line, std::identity(), is_suspect, rows_.has_coupled_rows ? few_rows : 0);
  }

  // The mean of a vote of 1, 0 or -1 in each coupled row.
  template <class Vote>
  [[nodiscard]] double poll(const Vote& vote) const {
    return sum(vote) / coupled_;
  }

  // J = K + c M, where K's rows add up to 0. Between uniform states only c changes, which tells how
  // M's rows are shared between the diagonal and the rest, and so K's diagonal. A row votes if a
  // third state bears that out.
  int principal_part() {
    const double mean = sum([&](std::size_t i) { return x_[i]; }) / coupled_;
    std::vector<std::vector<double>> diagonals;
    std::vector<std::vector<double>> sums;
    for (const double share : {0.0, 0.5, 1.0}) {
      const std::vector<double> state(x_.size(), mean + share * reach_);
      if (!inspect_at(state)) break;
      diagonals.push_back(problem_.hessian.inspection().diagonal);
      sums.push_back(problem_.hessian.row_sums(rows_.is_dirichlet));
    }
    inspect_at(x_);
    if (sums.size() < 3) return 0;
    const double votes = poll([&](std::size_t i) {
      const auto entry = [&](std::size_t k) {
        const double change = beside(i, sums[k + 1][i] - sums[k][i]);
        if (change == 0) return 0.0;
        return diagonals[k][i] - (diagonals[k + 1][i] - diagonals[k][i]) / change * sums[k][i];
      };
      const bool holds = std::abs(entry(1) - entry(0)) < agreement * std::abs(entry(0));
      return holds ? sign_of(beside(i, entry(0))) : 0;
    });
    return std::abs(votes) > few_rows ? sign_of(votes) : 0;
  }

 private:
  template <class Term>
  [[nodiscard]] double sum(const Term& term) const {
    double total = 0;
    for (std::size_t i = 0; i < x_.size(); ++i) total += rows_.is_dirichlet[i] != 0 ? 0 : term(i);
    return sum_over(snes_, total);
  }

  [[nodiscard]] double beside(std::size_t row, double entry) const {
    return std::abs(entry) > least_entry * std::abs(rows_.diagonal[row]) ? entry : 0;
  }

  bool inspect_at(ConstVector state) {
    if (!std::isfinite(problem_.norm(problem_.residual(state)))) return false;
    problem_.publish(state, 0);  // where -snes_mf looks
    problem_.hessian.evaluate(state);
    problem_.hessian.inspect();
    return true;
  }

  std::vector<double> change_at(double t, ConstVector line, ConstVector start) {
    std::vector<double> values(x_.size());
    for (std::size_t i = 0; i < x_.size(); ++i) values[i] = x_[i] + t * line[i];
    const std::vector<double>& residual = problem_.residual(values);
    for (std::size_t i = 0; i < x_.size(); ++i) values[i] = sign_of(t) * (residual[i] - start[i]);
    return values;
  }

  // `gather` turns a vector of rows into one number for each ray, of which `open_share` need no
  // verdict.
  template <class Gather>
  std::vector<int> follow(const std::vector<double>& line, const Gather& gather, bool is_suspect,
                          double open_share) {
    const std::vector<double> start = problem_.residual(x_);
    std::vector<double> product(x_.size());
    problem_.hessian.multiply_as_given(line, product);
    std::vector<Ray> rays;
    for (const double curvature : gather(product)) rays.emplace_back().curvature = curvature;
    double t = 0;
    check(VecNorm(snes_->vec_sol, NORM_INFINITY, &t));
    t = first_probe * std::max(t, 1.0);
    for (int probe = 1; probe <= most_probes; ++probe) {
      const std::vector<double> ahead = gather(change_at(t, line, start));
      const std::vector<double> behind = gather(change_at(-t, line, start));
      const bool is_finite = std::isfinite(problem_.dot(ahead, behind));
      if (!is_finite && reach_ == 0) {
        t /= most_growth;
        continue;
      }
      if (is_finite) reach_ = t;
      double growth = most_growth;
      for (std::size_t k = 0; k < rays.size(); ++k) {
        rays[k].note({ahead[k], behind[k]}, t, is_suspect && probe < patient_probes);
        growth = std::min(growth, rays[k].growth());
      }
      const auto is_open = [](const Ray& ray) { return !ray.verdict; };
      const double open = sum_over(snes_, std::ranges::count_if(rays, is_open));
      const double all = sum_over(snes_, std::ssize(rays));
      if (open <= open_share * all) break;
      MPI_Allreduce(MPI_IN_PLACE, &growth, 1, MPI_DOUBLE, MPI_MIN, PetscObjectComm(object(snes_)));
      t *= growth;
    }
    std::vector<int> verdicts;
    verdicts.reserve(rays.size());
    for (Ray& ray : rays) ray.end(), verdicts.push_back(*ray.verdict);
    return verdicts;
  }

  SNES snes_;
  SnesProblem& problem_;
  ConstVector x_;
  Inspection rows_;            // at x_
  double coupled_;             // the number of rows
  bool has_reaction_ = false;  // a term without derivatives, as the row sums show
  double reach_ = 0;           // the longest probe at which F was finite
};

// Each row's mass in a time step, whose sign is the row's, however long the step. Else none.
std::vector<double> masses(SNES snes) {
  PetscErrorCode (*routine)(SNES, Vec, Vec, void*) = nullptr;
  void* context = nullptr;
  check(SNESGetFunction(snes, nullptr, &routine, &context));
  if (routine != SNESTSFormFunction) return {};
  TS ts = static_cast<TS>(context);
  PetscErrorCode (*implicit)(TS, PetscReal, Vec, Vec, Vec, void*) = nullptr;
  check(TSGetIFunction(ts, nullptr, &implicit, nullptr));
  PetscErrorCode (*second_order)(TS, PetscReal, Vec, Vec, Vec, Vec, void*) = nullptr;
  double step = 0;
  check(TSGetI2Function(ts, nullptr, &second_order, nullptr));
  check(TSGetTimeStep(ts, &step));
  if (second_order != nullptr || step <= 0) return {};
  std::vector<double> rows(local_size(snes->vec_sol), 1);
  if (implicit == nullptr) return rows;
  Vec state = nullptr;
  double time = 0;
  OwnedVec rate;
  OwnedVec residual;
  check(TSGetSolution(ts, &state));
  check(TSGetTime(ts, &time));
  check(VecDuplicate(state, rate.out()));
  check(VecDuplicate(state, residual.out()));
  if (holds_on_any(snes, local_size(state) != rows.size())) return {};  // several stages at once
  const auto at_speed = [&](double speed) {
    check(VecSet(rate, speed));
    check(TSComputeIFunction(ts, time, state, rate, residual, PETSC_TRUE));
    return numbers_of(residual);
  };
  const std::vector<double> at_rest = at_speed(0);
  std::ranges::transform(at_speed(1), at_rest, rows.begin(), std::minus());
  return rows;
}

int sign_of_coupled(SNES snes, Witnesses& witnesses, SignMemory& memory) {
  const int diagonal = witnesses.diagonal();
  if (diagonal != 0 && diagonal == memory.confirmed) return diagonal;
  const int coupling = witnesses.coupling();
  if (diagonal > 0 && coupling >= 0) return memory.confirmed = diagonal;
  const std::vector<double> mass = masses(snes);
  const double inertia =
      witnesses.poll([&](std::size_t i) { return mass.empty() ? 0 : sign_of(mass[i]); });
  if (inertia != 0) return memory.confirmed = sign_of(inertia);
  const int far = witnesses.far_curvature(diagonal, coupling);
  int votes = diagonal + far;
  if (far > 0 && (diagonal == 0 || coupling >= 0)) {
    ++votes;  // the usual concave start
  } else if (std::abs(votes) < 2) {
    // Where the curvature comes and goes, its sign at the start says little.
    const int principal = witnesses.principal_part();
    votes += (far == 0 ? 2 : 1) * principal;
    if (diagonal <= 0 && principal == 0 && coupling > 0) ++votes;
    memory.is_in_doubt = votes == 0 || (votes > 0 && far == 0 && principal == 0);
  }
  memory.confirmed = votes * diagonal > 0 && !memory.is_in_doubt ? diagonal : 0;
  return votes < 0 ? -1 : 1;
}

// A row that is convex only near the start goes with the others, if those are all negative. `signs`
// are at first those of the diagonal.
void sign_uncoupled(SNES snes, Witnesses& witnesses, std::vector<double>& signs,
                    SignMemory& memory) {
  const std::vector<int> far = witnesses.far_curvatures(true);
  for (std::size_t i = 0; i < signs.size(); ++i) signs[i] = signs[i] == far[i] ? far[i] : 0;
  const auto any_is = [&](int sign) {
    return holds_on_any(snes, std::ranges::count(signs, sign) > 0);
  };
  const bool has_negative = any_is(-1);
  const bool has_positive = any_is(1);
  memory.is_in_doubt = any_is(0);
  for (std::size_t i = 0; i < signs.size(); ++i) {
    if (signs[i] == 0) signs[i] = far[i] < 0 && has_negative && !has_positive ? -1 : 1;
  }
}

}  // namespace

std::vector<double> find_signs(SNES snes, SnesProblem& problem, ConstVector x, SignMemory& memory) {
  Witnesses witnesses(snes, problem, x);
  const std::vector<char> is_dirichlet = problem.hessian.inspection().is_dirichlet;
  std::vector<double> signs(x.size());
  std::ranges::transform(problem.hessian.inspection().diagonal, signs.begin(), sign_of);
  const auto has_negative = [&] { return holds_on_any(snes, std::ranges::count(signs, -1) > 0); };
  if (problem.hessian.inspection().has_coupled_rows) {
    const int sign = sign_of_coupled(snes, witnesses, memory);
    for (std::size_t i = 0; i < x.size(); ++i) signs[i] = is_dirichlet[i] != 0 ? signs[i] : sign;
  } else if (has_negative() || memory.confirmed <= 0) {
    const std::vector<double> mass = masses(snes);
    for (std::size_t i = 0; i < mass.size(); ++i)
      signs[i] = mass[i] != 0 ? sign_of(mass[i]) : signs[i];
    if (!holds_on_any(snes, !mass.empty()) && has_negative())
      sign_uncoupled(snes, witnesses, signs, memory);
    memory.confirmed = has_negative() ? 0 : 1;
  }
  if (memory.is_in_doubt) check(PetscInfo(snes, "%s", sign_doubt));
  if (!has_negative()) signs.clear();
  return signs;
}

}  // namespace arcqk::petsc
