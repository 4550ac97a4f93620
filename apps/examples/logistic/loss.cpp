// With p_i = 1 / (1 + exp(y_i w'x_i)), the probability of the wrong label:
//   gradient = w - sum y_i p_i x_i,   Hessian = I + sum p_i (1 - p_i) x_i x_i'.
#include "examples/logistic/loss.hpp"

#include <arcqk/parallel.hpp>

#include <algorithm>
#include <cmath>
#include <memory>

namespace arcqk::logistic {
namespace {

// Stands for the values of data whose features are all 0 or 1, which then need not be read.
struct Ones {
  double operator[](Index /*position*/) const { return 1; }
};

// One sample's features.
template <class Values>
struct Row {
  const std::int32_t* features;
  Values values;
  Index begin;
  Index end;

  // Two sums, because one would wait for each addition in turn.
  [[nodiscard]] double dot(const double* v) const {
    double even = 0;
    double odd = 0;
    Index k = begin;
    for (; k + 1 < end; k += 2) {
      even += values[k] * v[features[k]];
      odd += values[k + 1] * v[features[k + 1]];
    }
    if (k < end) even += values[k] * v[features[k]];
    return even + odd;
  }

  void add_to(double* sum, double factor) const {
#pragma GCC unroll 2
    for (Index k = begin; k < end; ++k) sum[features[k]] += factor * values[k];
  }

  void add_squares_to(double* sum, double factor) const {
    for (Index k = begin; k < end; ++k) sum[features[k]] += factor * values[k] * values[k];
  }
};

template <class Values>
class Loss {
 public:
  Loss(const Samples& samples, Values values)
      : samples_(samples),
        values_(values),
        count_(std::ssize(samples.labels)),
        entries_(std::ssize(samples.features)),
        // Each part must outweigh a task, and clearing and adding its own sum.
        parts_(std::clamp<Index>(entries_ / (32'768 + 16 * samples.feature_count), 1, 512)),
        stride_(samples.feature_count + 16),  // keeps the parts' sums off each other's cache lines
        sums_(parts_ * stride_),
        wrong_(count_),
        weights_(count_) {}

  double objective(ConstVector w) {
    const auto losses = [&](Index begin, Index end) {
      double sum = 0;
      for (Index i = begin; i < end; ++i) {
        const double margin = samples_.labels[i] * row(i).dot(w.data());
        const double small = std::exp(-std::abs(margin));  // cannot overflow
        wrong_[i] = (margin > 0 ? small : 1) / (1 + small);
        sum += std::log1p(small) + std::max(-margin, 0.0);
      }
      return sum;
    };
    const auto squares = [&](Index begin, Index end) {
      double sum = 0;
      for (Index j = begin; j < end; ++j) sum += w[j] * w[j];
      return sum;
    };
    evaluated_at_.emplace(w.begin(), w.end());
    return parallel_sum(count_, losses, 20 + entries_ / count_) +
           parallel_sum(std::ssize(w), squares) / 2;
  }

  void gradient(ConstVector w, Vector g) {
    move_to(w);
    accumulate(
        g, [&](Index j) { return w[j]; },
        [&](Index i, double* sum) { row(i).add_to(sum, -samples_.labels[i] * wrong_[i]); });
  }

  // A later trial point overwrites wrong_, so the products get weights of their own.
  void prepare(ConstVector w) {
    move_to(w);
    parallel_for(count_, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) weights_[i] = wrong_[i] * (1 - wrong_[i]);
    });
  }

  // One pass over the data: each row is still in cache when it is added.
  void product(ConstVector v, Vector result) {
    accumulate(
        result, [&](Index j) { return v[j]; },
        [&](Index i, double* sum) {
          const Row<Values> sample = row(i);
          sample.add_to(sum, weights_[i] * sample.dot(v.data()));
        });
  }

  void diagonal(Vector result) {
    accumulate(
        result, [](Index) { return 1.0; },
        [&](Index i, double* sum) { row(i).add_squares_to(sum, weights_[i]); });
  }

 private:
  [[nodiscard]] Row<Values> row(Index i) const {
    return {samples_.features.data(), values_, samples_.offsets[i], samples_.offsets[i + 1]};
  }

  // The solver has usually just asked for f at w.
  void move_to(ConstVector w) {
    if (!evaluated_at_ || !std::equal(w.begin(), w.end(), evaluated_at_->begin())) objective(w);
  }

  // result_j = start(j) + what add(i, sum) adds to sum_j for all samples i. The parts depend on
  // the data alone and are added in order.
  template <class Start, class Add>
  void accumulate(Vector result, const Start& start, const Add& add) {
    const auto sum_parts = [&](Index begin, Index end) {
      for (Index part = begin; part < end; ++part) {
        double* sum = &sums_[part * stride_];
        std::fill_n(sum, result.size(), 0.0);
        const Index last = count_ * (part + 1) / parts_;
        for (Index i = count_ * part / parts_; i < last; ++i) add(i, sum);
      }
    };
    const auto join_parts = [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j) result[j] = start(j);
      for (Index part = 0; part < parts_; ++part) {
        for (Index j = begin; j < end; ++j) result[j] += sums_[part * stride_ + j];
      }
    };
    parallel_for(parts_, sum_parts, 1 + 2 * entries_ / parts_);
    parallel_for(std::ssize(result), join_parts, parts_);
  }

  const Samples& samples_;
  Values values_;
  Index count_;
  Index entries_;
  Index parts_;
  Index stride_;
  std::vector<double> sums_;
  std::vector<double> wrong_;    // p at evaluated_at_
  std::vector<double> weights_;  // p (1 - p) at the iterate
  std::optional<std::vector<double>> evaluated_at_;
};

template <class Values>
Problem make_problem(const Samples& samples, Values values) {
  const auto loss = std::make_shared<Loss<Values>>(samples, values);
  Problem problem;
  problem.objective = [loss](ConstVector w) { return loss->objective(w); };
  problem.gradient = [loss](ConstVector w, Vector g) { loss->gradient(w, g); };
  problem.prepare = [loss](ConstVector w) { loss->prepare(w); };
  problem.hessian_product = [loss](ConstVector, ConstVector v, Vector product) {
    loss->product(v, product);
  };
  problem.hessian_diagonal = [loss](ConstVector, Vector diagonal) { loss->diagonal(diagonal); };
  return problem;
}

}  // namespace

Problem make_problem(const Samples& samples) {
  const auto is_one = [](double value) { return value == 1; };
  return std::all_of(samples.values.begin(), samples.values.end(), is_one)
             ? make_problem(samples, Ones())
             : make_problem(samples, samples.values.data());
}

}  // namespace arcqk::logistic
