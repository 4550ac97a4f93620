#include "operators/face.hpp"

namespace arcqk {

void Face::begin(Index n) {
  stiffness_.resize(n);
  mask_.resize(n);
  work_.resize(n);
  fill(context_, 0, stiffness_);
  version_ += std::exchange(holds_any_, false) ? 1 : 0;
  has_springs_ = false;
}

bool Face::take_stock(double changes) {
  if (context_.communicator.sum(changes) == 0) return false;
  const double own_held = sum_entries(context_, mask_.size(), [&](Index i) {
    mask_[i] = stiffness_[i] == rigid ? 0 : 1;
    return stiffness_[i] > 0 ? 1.0 : 0.0;
  });
  const auto [held, springs] = context_.communicator.sum(
      own_held, sum_entries(context_, mask_.size(),
                            [&](Index i) { return stiffness_[i] > 0 ? mask_[i] : 0; }));
  holds_any_ = held > 0;
  has_springs_ = springs > 0;
  ++version_;
  return true;
}

void Face::project(ConstVector v, Vector out) const {
  generate(context_, out, [&](Index i) { return is_free(i) ? v[i] : 0; });
}

void Face::project(Floats v) const {
  sum_blocks(context_, holds_any_ ? length(v) : 0, 2, [&](Index begin, Index end) {
    return context_.kernels.in_single.multiply(end - begin, &mask_[begin], &v[begin], &v[begin],
                                               &v[begin]);
  });
}

double Face::solve(ConstVector r, Vector z) {
  if (inverse_ == nullptr) {
    project(r, z);
    return dot(context_, z, z);
  }
  project(r, work_);
  const double square = inverse_->solve(work_, z);
  project(z, z);
  return square;
}

double Face::update_and_solve(double c, ConstFloats u, Floats r, Floats z) {
  if (c != 0) combine(context_, 1, r, c, u, r);
  project(r);
  if (inverse_ == nullptr) return combine(context_, 1, r, 0, r, z);
  const double square = inverse_->float_inverse()->update_and_solve(0, r, r, z);
  project(z);
  return square;
}

double FaceOperator::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  if (!projects_) {
    const double product = hessian_->multiply_add(a, v, b, u, w);
    return product + face_->add_springs(a, v, w);
  }
  auto& [in, out] = work_;
  for (Buffer<double>& vector : work_) vector.resize(length(v));
  face_->project(v, in);
  hessian_->multiply_add(a, in, 0, in, out);
  face_->project(out, out);
  return combine(face_->context(), 1, out, b, u, w, v);
}

double FaceOperator::multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) {
  const double product = hessian_->in_floats()->multiply_add(a, v, b, u, w);
  return product + face_->add_springs(a, v, w);
}

}  // namespace arcqk
