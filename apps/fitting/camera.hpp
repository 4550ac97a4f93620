// A camera (w, t, f, k1, k2) sees the point X at f (1 + k1 |p|^2 + k2 |p|^4) p, where
// p = -(P_1, P_2) / P_3 and P = R(w) X + t.
#pragma once

#include <array>

namespace arcqk::fitting {

using Vector3 = std::array<double, 3>;
using Matrix3 = std::array<Vector3, 3>;

// What all of a camera's observations share: R(w), and the D with R(w + e) = R(D e) R(w) to first
// order in e.
struct Rotation {
  Matrix3 matrix;
  Matrix3 derivative;
};

// By the angle |w| about the axis w.
Rotation rotation_of(const double* w);

// v'A
inline Vector3 times(const Vector3& v, const Matrix3& a) {
  Vector3 result{};
  for (int j = 0; j < 3; ++j) result[j] = v[0] * a[0][j] + v[1] * a[1][j] + v[2] * a[2][j];
  return result;
}

// One point through one camera.
class Image {
 public:
  Image(const double* camera, const Rotation& rotation, const double* point)
      : rotation_(rotation), focal_(camera[6]) {
    for (int i = 0; i < 3; ++i) {
      const Vector3& row = rotation.matrix[i];
      turned_[i] = row[0] * point[0] + row[1] * point[1] + row[2] * point[2];
    }
    depth_factor_ = -1 / (turned_[2] + camera[5]);
    p_ = {(turned_[0] + camera[3]) * depth_factor_, (turned_[1] + camera[4]) * depth_factor_};
    square_ = p_[0] * p_[0] + p_[1] * p_[1];
    distortion_ = 1 + square_ * (camera[7] + square_ * camera[8]);
    distortion_slope_ = camera[7] + 2 * square_ * camera[8];
  }

  [[nodiscard]] double pixel(int axis) const { return focal_ * distortion_ * p_[axis]; }

  // Writes the derivatives of pixel(axis) by the camera and by the point.
  void differentiate(int axis, double* by_camera, double* by_point) const {
    const double bend = 2 * focal_ * distortion_slope_ * p_[axis];
    std::array by_p{bend * p_[0], bend * p_[1]};
    by_p[axis] += focal_ * distortion_;
    const Vector3 by_t{depth_factor_ * by_p[0], depth_factor_ * by_p[1],
                       depth_factor_ * (by_p[0] * p_[0] + by_p[1] * p_[1])};
    const Vector3 torque{turned_[1] * by_t[2] - turned_[2] * by_t[1],
                         turned_[2] * by_t[0] - turned_[0] * by_t[2],
                         turned_[0] * by_t[1] - turned_[1] * by_t[0]};
    const Vector3 by_w = times(torque, rotation_.derivative);
    const Vector3 by_position = times(by_t, rotation_.matrix);
    const double by_k1 = focal_ * square_ * p_[axis];
    const Vector3 by_lens{distortion_ * p_[axis], by_k1, by_k1 * square_};
    for (int i = 0; i < 3; ++i) {
      by_camera[i] = by_w[i];
      by_camera[3 + i] = by_t[i];
      by_camera[6 + i] = by_lens[i];
      by_point[i] = by_position[i];
    }
  }

 private:
  const Rotation& rotation_;
  double focal_;
  Vector3 turned_{};         // R X
  double depth_factor_ = 0;  // -1 / P_3
  std::array<double, 2> p_{};
  double square_ = 0;  // |p|^2
  double distortion_ = 0;
  double distortion_slope_ = 0;  // by |p|^2
};

}  // namespace arcqk::fitting
