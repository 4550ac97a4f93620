#include "krylov/columns.hpp"

namespace arcqk {

void Column::reserve(Index n, int directions) {
  for (int i = 0; i <= directions; ++i) vectors_[i].resize(n);
}

void ColumnUpdater::reserve(Index window, Index columns) {
  steps_.reserve(window);
  std::get<0>(inputs_).reserve(window);
  std::get<1>(inputs_).reserve(window);
  carries_.reserve(columns);
  outputs_.reserve(3 * columns);
  coefficients_.reserve(checked_product(3 * columns, window));
}

void ColumnUpdater::update(const Basis& basis, std::span<const ColumnUpdate> requests) {
  const auto has_work = [](const ColumnUpdate& request) {
    return request.steps > request.column->steps() || request.steps == 0;
  };
  Index first = unlimited;
  Index last = 0;
  for (const ColumnUpdate& request : requests) {
    if (!has_work(request)) continue;
    first = std::min(first, request.column->steps());
    last = std::max(last, request.steps);
  }
  input_count_ = std::max<Index>(last - first, 0);
  carries_.clear();
  outputs_.clear();
  coefficients_.clear();
  for (const ColumnUpdate& request : requests) {
    if (has_work(request)) plan(basis, request, first);
  }
  basis.is_single() ? run_tiles<float>(basis, first) : run_tiles<double>(basis, first);
}

// Runs the recurrence forwards for its steps, then backwards for the weight that each basis vector,
// and each old direction, has in each output.
void ColumnUpdater::plan(const Basis& basis, const ColumnUpdate& request, Index first_step) {
  Column& column = *request.column;
  const Index from = column.steps_;
  steps_.clear();
  for (Index j = from; j < request.steps; ++j) {
    steps_.push_back(column.recurrence_.advance(basis.step(j)));
  }
  if (request.last_length) steps_.back().x = {.p = *request.last_length};
  column.steps_ = request.steps;
  if (from == 0) ++context_.monitor.counts.columns_formed;

  const int outputs = request.will_go_on ? 1 + column.recurrence_.directions() : 1;
  Carry plan{&column, from == 0, outputs, {{{0, 0}, {1, 0}, {0, 1}}}, length(outputs_)};
  for (int output = 0; output < outputs; ++output) {
    outputs_.push_back(column.vectors_[output].data());
    const Index row = length(coefficients_) - first_step;
    coefficients_.resize(coefficients_.size() + input_count_, 0.0);
    const double size = basis.beginning().norm;
    Pair& weight = plan.weights[output];
    for (Index j = request.steps - 1; j >= from; --j) {
      const ColumnStep& step = steps_[j - from];
      if (output == 0) weight = {weight[0] + step.x.p, weight[1] + step.x.q};
      coefficients_[row + j] = size * dot(weight, {step.p.v, step.q.v}) * basis.scale(j);
      weight = {weight[0] * step.p.p + weight[1] * step.q.p,
                weight[0] * step.p.q + weight[1] * step.q.q};
    }
  }
  carries_.push_back(plan);
}

void ColumnUpdater::carry(const Carry& plan, Index begin, Index end) const {
  auto& [x, p, q] = plan.column->vectors_;
  const auto& [in_x, in_p, in_q] = plan.weights;
  if (plan.is_new) {
    for (int i = 0; i < plan.outputs; ++i) {
      std::fill(outputs_[plan.first_output + i] + begin, outputs_[plan.first_output + i] + end,
                0.0);
    }
  } else if (plan.column->recurrence_.directions() == 1) {
    const auto combine = context_.kernels.in_double.combine;
    combine(end - begin, 1, &x[begin], in_x[0], &p[begin], &x[begin], &x[begin]);
    if (plan.outputs > 1)
      combine(end - begin, in_p[0], &p[begin], 0, &p[begin], &p[begin], &p[begin]);
  } else {
    for (Index i = begin; i < end; ++i) {
      const Pair old{p[i], q[i]};
      x[i] += dot(in_x, old);
      p[i] = dot(in_p, old);
      q[i] = dot(in_q, old);
    }
  }
}

// A tile is a block of rows by a group of columns. Its outputs stay in the cache while the inputs
// stream past, and the next group finds those inputs there.
template <class Real>
void ColumnUpdater::run_tiles(const Basis& basis, Index first_step) {
  constexpr Index tile_rows = 1024;
  constexpr Index tile_columns = 8;
  const Index groups = divide_up(length(carries_), tile_columns);
  const Index n = basis.size();
  const Index inputs = input_count_;
  auto& vectors = std::get<std::vector<const Real*>>(inputs_);
  vectors.clear();
  for (Index j = 0; j < inputs; ++j) vectors.push_back(basis.vector<Real>(first_step + j).data());
  const Index work = n * (inputs + length(outputs_) * (2 + inputs / 8));
  context_.executor.for_each(divide_up(n, tile_rows) * groups, work, [&](Index tile) {
    const Index begin = tile / groups * tile_rows;
    const Index end = std::min(n, begin + tile_rows);
    const Index first = tile % groups * tile_columns;
    const auto group =
        std::span(carries_).subspan(first, std::min(tile_columns, length(carries_) - first));
    for (const Carry& plan : group) carry(plan, begin, end);
    const Index output = group.front().first_output;
    const Index outputs = group.back().first_output + group.back().outputs - output;
    context_.kernels.stored_as<Real>().accumulate({vectors.data(), inputs, outputs_.data() + output,
                                                   outputs, coefficients_.data() + output * inputs},
                                                  begin, end);
  });
}

}  // namespace arcqk
