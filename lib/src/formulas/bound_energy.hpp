// A whole energy in its free entries: its terms, its functions of sums, and the terms that follow
// x.
#pragma once

#include "formulas/binding.hpp"
#include "formulas/sum_model.hpp"

namespace arcqk::formulas {

// The terms at the whole of x, or null.
using Finder = std::function<std::shared_ptr<TermSet>(ConstVector x)>;

class BoundEnergy : public Binding<EnergyAssembly> {
 public:
  // `sums` may be null.
  BoundEnergy(Binding terms, const std::shared_ptr<SumAssembly>& sums, std::vector<Finder> finders);

  [[nodiscard]] bool has_sums() const { return sums_.has_value(); }

  [[nodiscard]] bool has_few_sums() const;

  // Whether the Hessian is that of `assembly` alone, with its pattern.
  [[nodiscard]] bool is_plain() const { return !sums_ && finders_.empty(); }

  double value(ConstVector free);
  double value_and_gradient(ConstVector free, Vector gradient);
  void product(Slopes slopes, ConstVector free, ConstVector v, Vector result);
  void diagonal(Slopes slopes, ConstVector free, Vector result);

  // The Hessian, whole or without the dense part of long sums. Valid until the next call, which
  // must ask for the same.
  RowsView matrix(Slopes slopes, ConstVector free, bool is_whole);

  // Whether it would leave out anything, and the product with what it last left out.
  bool has_remainder();
  void remainder(ConstVector v, Vector result);

  // As in PredictedSlopes. With `balances`, the sums' slopes are those of SumModel::balance.
  double predict(bool balances, ConstVector from, ConstVector step, ConstVector end, double share,
                 bool goes_on);
  double stray_force(ConstVector from, ConstVector step, ConstVector end, Vector force);

  // The derivatives of the slope along v, in an array of these terms' data, and laid out like that.
  std::vector<double> data_slopes(const TermSet& terms, Index array, ConstVector free,
                                  ConstVector v);

 private:
  // What depends on x alone is kept for the next call, within one solve.
  struct Place {
    std::vector<double> x;
    std::weak_ptr<void> solve;
    [[nodiscard]] bool is(ConstVector free) const;
    void set(ConstVector free);
  };

  template <class Work>
  void visit(Slopes slopes, ConstVector free, const Work& work, ConstVector direction = {});
  template <class Write>
  void add_found(Executor& executor, Vector result, const Write& write);
  void search(ConstVector free);
  void move_sums(const Evaluation& at);
  SumModel& linear_sums(const Evaluation& at);
  double find_errors(const Evaluation& at);
  void add_long_diagonal(Executor& executor, const RowsView& matrix);

  std::vector<Finder> finders_;
  std::optional<EnergyAssembly> found_;
  Place found_at_;

  std::optional<SumModel> sums_;
  Place sums_at_;
  double outer_value_ = 0;
  std::optional<SumModel> linear_;  // for products, and at a step's start
  Place linear_at_;
  std::optional<SumModel> kept_;  // with the last matrix
  SumModel::Errors errors_;
  std::vector<double> predicted_;  // weights

  std::array<Buffer<double>, 2> values_;  // of the terms' matrix, and of the found ones'
  MatrixSum matrix_;
  std::vector<double> added_;  // to its diagonal, in place of the long sums
  Buffer<double> work_;
};

}  // namespace arcqk::formulas
