// A second-order correction, which bends a step back into the valley that it has left.
//
// Along a curved valley a straight step climbs the wall, where the gradient differs from the
// model's by some e. A few products solve H c = -e for the stiff directions in which
// the wall rises, and x + d + c lies on the floor again. That takes no new Hessian.
#pragma once

#include "krylov/columns.hpp"
#include "krylov/lanczos.hpp"
#include "preconditioners/diagonal.hpp"
#include "steps/step_method.hpp"

namespace arcqk {

class Correction {
 public:
  explicit Correction(Context& context) : context_(context) {}

  // `last` is the step, perhaps corrected, and led from the point to one with `gradient`. Returns
  // it with a correction added, if that promises to lower f by `least_gain`. The decrease that the
  // model predicts stays that of the step.
  std::optional<Step> correct(Model& model, const Point& point, const Step& step, ConstVector last,
                              ConstVector gradient, double least_gain);

 private:
  Context& context_;
  Lanczos lanczos_{context_};
  Basis basis_{context_};
  ColumnUpdater updater_{context_};
  Column column_;
  Diagonal diagonal_{context_};
  Buffer<double> error_;
  Buffer<double> corrected_;
  std::array<Buffer<float>, 2> work_;
};

}  // namespace arcqk
