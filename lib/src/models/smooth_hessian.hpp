// A Problem's Hessian: its sparse matrix, its products, differences of gradients, or pairs.
#pragma once

#include "models/hessian_source.hpp"
#include "models/smooth_function.hpp"
#include "operators/compressed_hessian.hpp"
#include "operators/difference_operator.hpp"
#include "operators/quasi_newton.hpp"
#include "preconditioners/outliers.hpp"

namespace arcqk {

class SmoothHessian final : public HessianSource {
 public:
  // The last three must outlive it.
  SmoothHessian(Context& context, const Options& options, const Box& box, SmoothFunction& function)
      : context_(context),
        options_(options),
        box_(box),
        function_(function),
        gradient_alone_([&function](ConstVector x, Vector g) { function.gradient_alone(x, g); }) {}

  // Takes a problem with n unknowns, which must outlive its solve; or refuses one that the options
  // cannot serve.
  void take(const Problem& problem, Index n);

  [[nodiscard]] Offer offer() const override;
  void begin(const Choices& choices) override;
  void move_to(const Point& point) override;
  MatrixNews evaluate_matrix() override;
  SymmetricOperator& ready(Hessian source) override;
  double predict_slopes(const Point& from, ConstVector step, const Point& to,
                        double share) override;
  void forget_slopes() override { predicted_at_.reset(); }
  [[nodiscard]] bool predicts_at_once() const override { return problem_->slopes.begins_at_once; }
  [[nodiscard]] bool is_predicted(Hessian source) const override;
  bool follow(const Choices& choices) override;
  Recipe recipe(const Choices& choices, const Face& face) override;
  InverseOperator* complete(InverseOperator& inverse, Index edition) override;
  void expect_any_length() override { differences_.expect_preconditioner(); }
  SymmetricOperator& ready_true_hessian(Hessian source) override;
  bool bound_diagonal(ConstVector sizes, Vector diagonal) override;
  void rescale_products(ConstVector scales) override { differences_.rescale(scales); }
  double usual_length(Hessian source, const Point& point) override;
  [[nodiscard]] bool is_own_preconditioner(const Choices& choices) const override;
  [[nodiscard]] const char* layout_name(Hessian source) const override;

 private:
  Facts find_facts(Index n);
  [[nodiscard]] Facts with_external(Facts facts) const;
  void prepare();
  [[nodiscard]] Index count_pairs(Hessian source) const;
  [[nodiscard]] Krylov krylov() const {
    return options_.krylov != Krylov::automatic ? options_.krylov : Krylov::cg;
  }

  // Whether L-BFGS may start from a preconditioner, or from a diagonal of its own.
  [[nodiscard]] bool allows_base() const;

  Context& context_;
  const Options& options_;
  const Box& box_;
  const SmoothFunction& function_;
  DifferenceOperator::Gradient gradient_alone_;
  const Problem* problem_ = nullptr;
  Index n_ = 0;
  Facts facts_;
  std::optional<Index> predicted_at_;  // the point's number
  bool is_matrix_predicted_ = false;
  Curvature::DiagonalAt diagonal_ = [this](ConstVector x, Vector diagonal) {
    (is_predicted_ ? problem_->slopes.hessian_diagonal : problem_->hessian_diagonal)(x, diagonal);
  };

  // Of the point:
  Index number_ = 0;
  ConstVector x_;
  ConstVector gradient_;
  double gradient_norm_ = 0;
  double objective_ = 0;
  bool uses_matrix_ = false;
  bool is_predicted_ = false;

  SymmetricMatrix matrix_{context_};
  MatrixOperator matrix_products_{matrix_, "hessian_values"};
  OperatorWithRemainder with_remainder_{context_, matrix_products_};
  Outliers outliers_{context_};
  std::optional<std::pair<Index, bool>> outliers_of_;  // the edition, and whether it has any
  CallbackOperator callback_products_{context_, "hessian_product"};
  DifferenceOperator differences_{context_, box_};
  CompressedHessian compressed_{context_};
  QuasiNewton quasi_newton_{context_};
  Buffer<double> work_;
};

}  // namespace arcqk
