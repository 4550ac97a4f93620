// The quadratic model at a point, and a method's solves on it. It owns the face, the forcing term
// and the planner, and is the only one to tell a source of Hessians what to do.
#pragma once

#include "krylov/direct_process.hpp"
#include "krylov/single_shift.hpp"
#include "models/hessian_source.hpp"
#include "operators/box.hpp"
#include "steps/forcing_term.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

// What the certificate may ask of the Hessian of f, at the model's point.
class TrueHessian {
 public:
  virtual ~TrueHessian() = default;

  // Its products on the unknowns that press against no bound. The caller counts them.
  virtual SymmetricOperator& ready_products(const Point& at) = 0;

  // Its diagonal, or about the sums of its rows for unknowns of these sizes.
  virtual void bound_diagonal(const Point& at, ConstVector sizes, Vector diagonal) = 0;
};

class Subproblem final : public TrueHessian {
 public:
  // The options and the box must outlive it.
  Subproblem(Context& context, const Options& options, const Box& box);

  // Begins a solve with n unknowns, which the source must outlive. Returns whether it goes on from
  // the last solve's plan.
  bool begin(HessianSource& source, Index n);
  void forget_forcing() { forcing_.begin(); }

  // Builds the model at a point, where the gradient has yet to fall by this factor. Returns whether
  // M has changed so that alpha means nothing in its norm.
  bool move_to(const Point& point, double reduction_left);

  // Solves start from the point, with the unknowns held that press against a bound.
  void aim_from(const Point& point);

  // Holds each unknown by stiffness(i), as Face::set does.
  template <class Stiffness>
  bool hold(const Stiffness& stiffness) {
    return face_.set(stiffness);
  }

  // Solves start from x + d, where the model has this gradient on the face. Both must outlive their
  // use.
  void aim(ConstVector d, ConstVector gradient);

  // Begins a solve, whose right-hand side has this Euclidean norm. Returns false if there is no
  // step. The other three are those of StepMethod.
  bool start(double gradient_norm);
  double alpha_for(double length);
  std::optional<Step> first_step(double alpha, const Accuracy& accuracy);
  std::optional<Step> next_step(double alpha);

  // Solves (H + lambda M) q = -force on the face to this relative residual, as SingleShift does.
  // The last step, and the space that it came from, stay as they are.
  std::optional<ConstVector> respond(double lambda, ConstVector force, double residual,
                                     Index most_steps);

  // Whether the last solve stopped at the planner's limit.
  [[nodiscard]] bool was_cut_short() const { return was_cut_short_; }

  // Learns from a step that has been judged, and returns the next alpha.
  double learn(double alpha, const Step& step, double rho, Outcome outcome);

  // w = a H v, returning v'w over all ranks. Counts the product.
  double multiply(double a, ConstVector v, Vector w);

  SymmetricOperator& ready_products(const Point& at) override;
  void bound_diagonal(const Point& at, ConstVector sizes, Vector diagonal) override;

  // The process on the Hessian of f and the present face, from this right-hand side.
  Process& true_process(ConstVector right_side);
  [[nodiscard]] InverseOperator* preconditioner() {
    return on_face(planner_->choices().preconditioner);
  }

  // For the Stepper and its parts, which tell it their news. It never leaves this folder.
  [[nodiscard]] Planner& planner() { return *planner_; }
  [[nodiscard]] const Planner& planner() const { return *planner_; }
  [[nodiscard]] const Face& face() const { return face_; }

 private:
  [[nodiscard]] InnerStop stop_for(const Accuracy& accuracy);
  InverseOperator* on_face(InverseOperator* inverse);
  void prepare(Lanczos& lanczos, InverseOperator* inverse, ConstVector gradient);
  void hold_pressed(const Point& point);
  std::optional<Step> book(std::optional<Step> step);

  Context& context_;
  const Options& options_;
  const Box& box_;
  std::unique_ptr<StepMethod> method_;
  ForcingTerm forcing_;
  Face face_{context_};
  std::array<std::optional<Planner>, 2> planners_;  // for each family, made when first needed
  Planner* planner_ = nullptr;
  HessianSource* source_ = nullptr;
  std::optional<ConstVector> offset_;
  ConstVector right_side_;
  bool was_cut_short_ = false;
  FaceOperator face_operator_;
  Lanczos lanczos_{context_};
  DirectProcess direct_{context_, lanczos_};
  Lanczos second_lanczos_{context_};
  SingleShift single_shift_{context_};
  Buffer<double> work_;
};

}  // namespace arcqk
