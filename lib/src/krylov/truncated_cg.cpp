#include "krylov/truncated_cg.hpp"

namespace arcqk {
namespace {

// The tau, of the sign that descends, for which |x + tau p| = radius.
double length_to_boundary(const ColumnGeometry& geometry, double radius) {
  const double sign = geometry.b_dot_p() < 0 ? -1 : 1;
  const double along = sign * geometry.x_dot_p();
  const double room = std::max(radius * radius - geometry.x_dot_x(), 0.0);
  return sign * room /
         (along + std::sqrt(along * along + std::max(geometry.p_dot_p(), 0.0) * room));
}

}  // namespace

void TruncatedCg::reserve(Index n, Index most_steps, std::optional<Index> memory_budget) {
  const auto memory =
      plan_memory(memory_budget, context_.communicator.unknowns_per_rank(), most_steps, 2, 1, 1);
  basis_.reserve(n, memory.window);
  updater_.reserve(memory.window, 1);
  column_.reserve(n, 1);
}

double TruncatedCg::start(Process& process, Krylov method) {
  method_ = method;
  basis_.start(process);
  return basis_.beginning().norm;
}

TruncatedCg::Solution TruncatedCg::solve(double radius, const InnerStop& stop) {
  if (basis_.oldest() > 0) basis_.replay();
  column_.start(method_, 0, basis_);
  Recurrence recurrence(method_, 0, basis_.beginning());
  ColumnGeometry geometry;
  const double size = basis_.beginning().norm;  // the scalars are for a right-hand side of length 1
  const double reach = radius / size;
  double decrease = 0;
  for (Index j = 0;; ++j) {
    if (j == basis_.steps()) {
      context_.monitor.report(j, 0, size * recurrence.residual(), size * stop.relative_residual);
      if (basis_.is_full()) update_columns(j, true, {});
      basis_.extend();
    }
    const double last_residual = recurrence.residual();
    const ColumnStep step = recurrence.advance(basis_.step(j));
    geometry.turn(step);
    ColumnGeometry whole = geometry;
    whole.move(step.x);
    const bool leaves = recurrence.is_indefinite() || !(whole.x_dot_x() < reach * reach);
    const double tau = leaves ? length_to_boundary(geometry, reach) : step.x.p;
    // Along p the model falls at the rate b'p, and would be least at the whole step.
    decrease += tau * geometry.b_dot_p() * (1 - tau / (2 * step.x.p));
    geometry.move({.p = tau});

    // Part of a step leaves a mixture of two orthogonal residuals.
    const double part = tau / step.x.p;
    const double residual = std::hypot((1 - part) * last_residual, part * recurrence.residual());
    const double norm = size * std::sqrt(std::max(geometry.x_dot_x(), 0.0));
    if (leaves || size * residual <= stop.tolerance(size, 0, norm) || j + 1 >= stop.most_steps) {
      update_columns(j + 1, false, tau);
      return {column_.x(), norm, size * (size * geometry.b_dot_x()), size * (size * decrease),
              size * residual};
    }
  }
}

void TruncatedCg::update_columns(Index steps, bool will_go_on, std::optional<double> last_length) {
  const std::array requests{ColumnUpdate{&column_, steps, will_go_on, last_length}};
  updater_.update(basis_, requests);
  if (will_go_on) basis_.mark_consumed();
}

}  // namespace arcqk
