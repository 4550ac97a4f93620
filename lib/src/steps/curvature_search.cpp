#include "steps/curvature_search.hpp"

#include "options/option_names.hpp"
#include "steps/random_start.hpp"

namespace arcqk {
namespace {

// About the chance of missing a mode whose curvature is barely negative. One that is clearly so
// grows from step to step, and is all but never missed.
constexpr double risk = 1e-3;

// Curvature counts as negative below these shares of the largest, which are clear of the rounding
// of exact products and of differences.
constexpr double exact_threshold = 1e-12;
constexpr double noisy_threshold = 1e-7;

// The uphill sense must curve down this much more than the other to be preferred.
constexpr double clearly_more = 1.01;

}  // namespace

// Gershgorin's discs prove it for most scalar fields, in one pass.
bool CurvatureSearch::is_diagonally_dominant() {
  const SymmetricMatrix& matrix = *subproblem_.planner().curvature().matrix;
  const Face& face = subproblem_.face();
  Buffer<double>& sums = work_[0];
  sums.resize(vector_.size());
  generate(context_, vector_, [&](Index i) { return face.is_free(i) ? 1 : 0; });
  matrix.layout().multiply_absolute(vector_, sums);
  return sum_entries(context_, sums.size(), [&](Index i) {
           return !face.is_free(i) || 2 * matrix.rows().at(i, i) >= (1 - exact_threshold) * sums[i]
                      ? 0
                      : 1;
         }) == 0;
}

// Units that were guessed from x could hide a mode, as a saddle's x is often all but 0 in places.
// The Hessian's diagonal gives safe ones.
void CurvatureSearch::replace_units() {
  Planner& planner = subproblem_.planner();
  if (planner.choices().name != Preconditioner::diagonal) return;
  const SymmetricMatrix* matrix = planner.curvature().matrix;
  generate(context_, vector_, [&](Index i) {
    const double diagonal = matrix != nullptr ? std::abs(matrix->rows().at(i, i)) : 1;
    return diagonal > 0 ? 1 / std::sqrt(diagonal) : 0;
  });
  planner.rescale_now(vector_);
}

// Each entry is weighted like the root of M's diagonal, which gives every mode a like share.
void CurvatureSearch::write_start() {
  fill_random_start(context_, vector_);
  subproblem_.face().project(vector_, vector_);
  const Planner& planner = subproblem_.planner();
  if (planner.choices().preconditioner == nullptr) return;
  const SymmetricMatrix* matrix = planner.curvature().matrix;
  if (matrix != nullptr && planner.costs().is_strong) {
    Buffer<double>& sums = work_[0];
    generate(context_, vector_, [&](Index i) {
      if (vector_[i] == 0) return 0.0;
      const double diagonal = std::abs(matrix->rows().at(i, i));
      return vector_[i] * std::sqrt(diagonal > 0 ? diagonal : sums[i]);
    });
    return;
  }
  Buffer<double>& response = work_[0];
  response.resize(vector_.size());
  context_.communicator.sum(subproblem_.preconditioner()->solve(vector_, response));
  generate(context_, vector_, [&](Index i) {
    return response[i] != 0 ? vector_[i] * std::sqrt(std::abs(vector_[i] / response[i])) : 0;
  });
}

CurvatureSearch::Result CurvatureSearch::run(const Point& point, const Request& request) {
  using enum LowestMode::Finding;
  const Index n = point.x.size();
  vector_.resize(n);
  subproblem_.aim_from(point);
  if (request.holds_active)
    subproblem_.hold([&](Index i) { return box_.is_active(i, point.x[i]) ? Face::rigid : 0; });
  Planner& planner = subproblem_.planner();
  Result result;
  if (planner.curvature().matrix != nullptr && is_diagonally_dominant()) return {none_below};
  replace_units();

  const Hessian source = planner.plan().source;
  const double threshold =
      std::max(request.harmless, is_exact(source) ? exact_threshold : noisy_threshold);
  const double enough = risk / std::sqrt(std::max<Index>(context_.communicator.unknowns(), 1));
  const bool may_strengthen = !is_quasi_newton(source);
  Process* process = nullptr;
  for (Index left = request.most_products; result.finding == undecided && left > 0;) {
    process = &subproblem_.true_process(vector_);
    write_start();
    planner.open_solve();
    const Index limit = planner.limit_for(enough);
    result.finding = lowest_.search(*process, n, threshold, enough,
                                    may_strengthen ? std::min(limit, left) : left);
    // A new start loses the work so far, which another preconditioner repays only while
    // over half of the digits are still to gain.
    bool starts_anew = false;
    if (result.finding == undecided && may_strengthen && lowest_.residual() > std::sqrt(enough)) {
      planner.note_solve({lowest_.steps(), lowest_.residual()});
      starts_anew = planner.prefers_another();
    }
    if (result.finding == undecided && !starts_anew)
      result.finding = lowest_.resume(*process, enough, left - lowest_.steps());
    left -= lowest_.steps();
    if (starts_anew) result.has_new_norm |= planner.strengthen() == Planner::Revision::new_norm;
  }
  if (result.finding != negative) return result;
  result.share = lowest_.form(*process, vector_);
  turn_inwards(point, result);
  return result;
}

// Unknowns that sit at a bound with no slope may leave it one way only. Of the mode's two senses,
// each without its entries that point outside, takes the one that curves down more.
void CurvatureSearch::turn_inwards(const Point& point, Result& result) {
  Buffer<double>& tried = work_[0];
  Buffer<double>& product = work_[1];
  for (Buffer<double>& vector : work_) vector.resize(vector_.size());
  SymmetricOperator& hessian = subproblem_.ready_products(point);
  const auto inwards = [&](double sense, Vector out) {
    generate(context_, out, [&](Index i) {
      return box_.presses(i, point.x[i], -sense * vector_[i]) ? 0 : sense * vector_[i];
    });
    const double size = norm(context_, out);
    if (size > 0) scale(context_, 1 / size, out, out);
    return size > 0;
  };
  const auto curvature = [&](double sense) {
    if (!inwards(sense, tried)) return 0.0;
    context_.monitor.before_product();
    return context_.communicator.sum(hessian.multiply_add(1, tried, 0, tried, product));
  };
  double sense = context_.communicator.sum(dot(context_, point.gradient(), vector_)) > 0 ? -1 : 1;
  result.curvature = curvature(sense);
  if (const double other = box_.exists() ? curvature(-sense) : 0;
      other < std::min(clearly_more * result.curvature, 0.0))
    std::tie(sense, result.curvature) = std::pair(-sense, other);
  inwards(sense, vector_);
  result.d = vector_;
}

}  // namespace arcqk
