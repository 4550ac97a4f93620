#include "shifted/shifted_system.hpp"

#include <cmath>

#include "base/text.hpp"
#include "krylov/lanczos.hpp"
#include "krylov/normal_process.hpp"
#include "krylov/recurrence.hpp"
#include "operators/callbacks.hpp"

namespace arcqk {
namespace {

double finite_norm(Context& context, double own_square, ConstVector x) {
  const double size = norm_from_square(context, context.communicator.sum(own_square), x);
  if (!std::isfinite(size)) throw Halt{Status::non_finite};
  return size;
}

Buffer<double> copy_of(Context& context, ConstVector values) {
  Buffer<double> result(length(values));
  copy(context, values, result);
  return result;
}

class SymmetricSystem final : public ShiftedSystem {
 public:
  SymmetricSystem(Context& context, ConstVector b)
      : context_(context),
        b_(copy_of(context, b)),
        residual_(length(b)),
        matrix_(context),
        matrix_products_(matrix_, "matrix"),
        callback_products_(context, "product"),
        lanczos_(context),
        correction_(context) {}

  void set(const SparseMatrix& a) {
    matrix_.set_pattern(a.pattern, "the matrix", b_.size());
    copy(context_, a.values, matrix_.input());
    matrix_.refresh();
    matrix_.check_symmetry(a.pattern, "the matrix", 1e-12);
    products_ = &matrix_products_;
  }

  void set(const LinearOperator& a) {
    callback_ = [product = a.product](ConstVector /*x*/, ConstVector v, Vector out) {
      product(v, out);
    };
    callback_products_.set(callback_, {}, b_.size());
    products_ = &callback_products_;
  }

  TrueResidual prepare() override {
    lanczos_.set(*products_, nullptr, b_, 1);
    correction_.set(*products_, nullptr, residual_, 1);
    return {finite_norm(context_, dot(context_, b_, b_), b_), 0};
  }

  Process& process() override { return lanczos_; }
  Process* correction() override { return &correction_; }

  TrueResidual residual(double lambda, ConstVector x) override {
    context_.monitor.before_product();
    products_->multiply_add(-1, x, -lambda, x, residual_);
    return {finite_norm(context_, combine(context_, 1, b_, 1, residual_, residual_), residual_), 0};
  }

 private:
  Context& context_;
  Buffer<double> b_;
  Buffer<double> residual_;
  SymmetricMatrix matrix_;
  MatrixOperator matrix_products_;
  PointwiseMap callback_;
  CallbackOperator callback_products_;
  SymmetricOperator* products_ = nullptr;
  Lanczos lanczos_;
  Lanczos correction_;
};

class LeastSquaresSystem final : public ShiftedSystem, private RectangularOperator {
 public:
  LeastSquaresSystem(Context& context, Krylov method, ConstVector b, Index columns)
      : context_(context),
        b_(copy_of(context, b)),
        normal_b_(columns),
        misfit_(length(b)),
        residual_(columns),
        matrix_(context),
        process_(make_normal_process(context, method)) {}

  void set(const SparseMatrix& a) {
    matrix_.set_pattern(a.pattern, "the matrix", b_.size(), normal_b_.size());
    copy(context_, a.values, matrix_.input());
    matrix_.refresh();
  }

  void set(const LinearOperator& a) {
    if (!a.transpose_product) refuse("least squares needs the operator's transpose_product");
    callbacks_ = a;
    raw_.resize(std::max(a.rows, a.columns));
  }

  TrueResidual prepare() override {
    const double size = finite_norm(context_, dot(context_, b_, b_), b_);
    fill(context_, 0, normal_b_);
    const double own = multiply_add(Side::transposed, 1, b_, 0, normal_b_, normal_b_);
    process_->set({this, nullptr, b_, normal_b_, 1});
    return {finite_norm(context_, own, normal_b_), size};
  }

  Process& process() override { return *process_; }

  // A'(b - A x) - lambda x, which keeps more digits than A'b - A'A x - lambda x.
  TrueResidual residual(double lambda, ConstVector x) override {
    context_.monitor.before_product();
    const double misfit =
        finite_norm(context_, multiply_add(Side::plain, -1, x, 1, b_, misfit_), misfit_);
    const double own = multiply_add(Side::transposed, 1, misfit_, -lambda, x, residual_);
    return {finite_norm(context_, own, residual_), misfit};
  }

 private:
  double multiply_add(Side side, double a, ConstVector v, double b, ConstVector u,
                      Vector w) override {
    if (!callbacks_.product) return matrix_.multiply_add(side, a, v, b, u, w);
    const Vector raw = Vector(raw_).first(w.size());
    (side == Side::plain ? callbacks_.product : callbacks_.transpose_product)(v, raw);
    return combine(context_, a, raw, b, u, w);
  }
  [[nodiscard]] const char* source(Side /*side*/) const override { return "product"; }

  Context& context_;
  Buffer<double> b_;
  Buffer<double> normal_b_;
  Buffer<double> misfit_;
  Buffer<double> residual_;
  GeneralMatrix matrix_;
  LinearOperator callbacks_;
  Buffer<double> raw_;
  std::unique_ptr<NormalProcess> process_;
};

template <class Matrix>
std::unique_ptr<ShiftedSystem> make_any(Context& context, Krylov method, const Matrix& a,
                                        Index rows, Index columns, ConstVector b) {
  if (rows < 0 || columns < 0) refuse("the matrix is ", rows, " by ", columns);
  if (length(b) != rows) refuse("b has ", length(b), " entries, but the matrix ", rows, " rows");
  require_finite(b, "b");
  if (is_for_least_squares(method)) {
    auto system = std::make_unique<LeastSquaresSystem>(context, method, b, columns);
    system->set(a);
    return system;
  }
  if (rows != columns) {
    refuse("a symmetric system needs a square matrix, and this one is ", rows, " by ", columns);
  }
  auto system = std::make_unique<SymmetricSystem>(context, b);
  system->set(a);
  return system;
}

}  // namespace

std::unique_ptr<ShiftedSystem> make_system(Context& context, Krylov method, const SparseMatrix& a,
                                           ConstVector b) {
  if (length(a.values) != a.pattern.value_count()) {
    refuse("the matrix has ", length(a.values), " values, but its pattern needs ",
           a.pattern.value_count());
  }
  return make_any(context, method, a, a.pattern.rows(), a.pattern.columns(), b);
}

std::unique_ptr<ShiftedSystem> make_system(Context& context, Krylov method, const LinearOperator& a,
                                           ConstVector b) {
  if (!a.product) refuse("the operator has no product callback");
  return make_any(context, method, a, a.rows, a.columns, b);
}

}  // namespace arcqk
