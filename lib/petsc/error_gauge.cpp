#include "error_gauge.hpp"

#include <array>
#include <cmath>

namespace arcqk::petsc {
namespace {

// Rows that differ in size by less than this leave PETSc's verdict alone.
constexpr double row_slack = 100;

// The error in x may be so many times its share of the way, for it is only estimated.
constexpr double error_slack = 1000;

// Rounding explains a Jacobi step below the first share of x, and a noisy residual one below the
// second.
constexpr double jacobi_rounding = 1e-14;
constexpr double jacobi_noise = 1e-6;

// A residual has not been solved for above this share of its peak, or so many times its least.
constexpr double least_fall = 1e-3;
constexpr double most_relapse = 10;

// Down a steep wall, Newton's steps leave a third of the residual each, and stay as long.
constexpr double contraction = 0.2;

// Past this fall, a root is multiple or at 0, and Newton's method nears it only linearly.
constexpr double ample_fall = 1e-5;

}  // namespace

void ErrorGauge::note(ConstVector x, ConstVector residual, ConstVector diagonal) {
  if (!has_begun_) {
    x_ = start_ = {x.begin(), x.end()};
    residual_ = first_residual_ = {residual.begin(), residual.end()};
  }
  std::array<double, 8> sums{};
  auto& [square, jacobi_square, x_square, way_square, step_square, slope, first_slope, last_slope] =
      sums;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double jacobi = diagonal.empty() ? 0 : residual[i] / diagonal[i];
    const double way = x[i] - start_[i];
    const double step = x[i] - std::exchange(x_[i], x[i]);
    square += residual[i] * residual[i];
    jacobi_square += jacobi * jacobi;
    x_square += x[i] * x[i];
    way_square += way * way;
    step_square += step * step;
    slope += residual[i] * way;
    first_slope += first_residual_[i] * way;
    last_slope += std::exchange(residual_[i], residual[i]) * step;
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM,
                PetscObjectComm(object(like_)));
  last_ = std::exchange(now_, {std::sqrt(square), std::sqrt(jacobi_square), std::sqrt(x_square)});
  distance_ = std::sqrt(way_square);
  step_ = std::sqrt(step_square);
  fall_by_slope_ = std::abs(last_slope);
  const bool is_start = !std::exchange(has_begun_, true);
  if (is_start) first_ = now_;
  const bool is_large = is_start || now_.jacobi > jacobi_noise * now_.x_norm;
  if (is_large) peak_ = std::max(peak_, now_.jacobi);
  least_ = is_large ? now_.jacobi : std::min(least_, now_.jacobi);
  is_adrift_ = peak_ > 0 && jacobi_noise * distance_ > peak_ &&
               std::abs(slope) > contraction * std::abs(first_slope);
}

// Where the first diagonal all but vanished, the way since then is the better measure. The error in
// x is about as many times Jacobi's step as the last step was.
double ErrorGauge::allowed_for_fall(double factor) const {
  const double slack = has_refused_ ? 1 : row_slack;
  if (step_ == 0) return slack * factor * first_.jacobi;
  return factor * std::min(slack * std::min(first_.jacobi, distance_),
                           error_slack * distance_ * (last_.jacobi / step_));
}

bool ErrorGauge::confirms_fall(double factor) {
  const bool confirms = now_.jacobi <= allowed_for_fall(factor) || is_below(jacobi_rounding);
  has_refused_ |= !confirms;
  return confirms;
}

double ErrorGauge::norm_for_fall(double factor) const {
  return now_.jacobi > 0 ? now_.norm * (allowed_for_fall(factor) / now_.jacobi) : HUGE_VAL;
}

// An x that runs away takes the residual's rounding up with it.
bool ErrorGauge::is_below(double share) const {
  const double solved = std::min(least_fall * peak_, most_relapse * least_);
  return !is_adrift_ &&
         now_.jacobi <= std::min(share * now_.x_norm, std::max(solved, share * first_.x_norm));
}

bool ErrorGauge::is_plausible() const {
  return is_below(jacobi_noise) ||
         (!is_adrift_ && now_.jacobi <= ample_fall * std::min(first_.jacobi, distance_));
}

bool ErrorGauge::has_all_but_arrived() const {
  return is_plausible() && step_ > 0 && step_ <= ample_fall * std::max(distance_, now_.x_norm);
}

bool ErrorGauge::is_contracting() const {
  return now_.jacobi <= contraction * last_.jacobi && now_.norm <= contraction * last_.norm;
}

}  // namespace arcqk::petsc
