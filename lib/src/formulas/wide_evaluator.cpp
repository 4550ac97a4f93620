#include "formulas/wide_evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace arcqk::formulas {
namespace {

using Wide = long double;

// The farthest point is the first share of each unknown away, and each further one so many times
// nearer. Where a derivative's parts cancel, the nearest still leaves nine digits. But a cosine is
// still 1 there, so the second share gets its turn too.
constexpr std::array farthest_moves{0x1p-24L, 0x1p-14L};
constexpr Wide approach = 16;

// Changes that shrink by less than this factor do not converge, as those of a logarithm do not.
constexpr Wide slowest_ratio = 0.9L;

// Limits agree within this share of the largest derivative.
constexpr Wide agreement = 1e-7L;

// Aitken's extrapolation, which is exact for a power of the distance. NaN if they do not converge.
Wide limit_of(Wide far, Wide middle, Wide near, Wide negligible) {
  const Wide ratio = (near - middle) / (middle - far);
  if (std::abs(ratio) < slowest_ratio) return near + (near - middle) * ratio / (1 - ratio);
  return std::abs(near - middle) <= negligible ? near : NAN;
}

// Away from the singular point, a factor that is still 0 is so for all unknowns.
void clear_products_with_zero(Operation operation, std::array<Wide, 4>& operands) {
  using enum Operation;
  const auto clear = [&](int k) {
    if (operands[k] == 0 || operands[k + 1] == 0) operands[k] = operands[k + 1] = 0;
  };
  constexpr std::array products{multiply,          guarded_multiply, multiply_add,
                                multiply_subtract, subtract_product, add_products,
                                subtract_products};
  if (std::ranges::count(products, operation) > 0) clear(0);
  if (operation == add_products || operation == subtract_products) clear(2);
}

}  // namespace

bool WideEvaluator::is_needed(const Routine& routine, const double* lane) {
  if (lane[routine.alarm] == Alarm::none || !std::isfinite(lane[routine.energy])) return false;
  return lane[routine.alarm] == Alarm::huge ||
         std::ranges::any_of(routine.program.outputs,
                             [&](Register output) { return !std::isfinite(lane[output]); });
}

// The energy stays as it is without derivatives.
void WideEvaluator::mend(const Routine& routine, const double* inputs, double* outputs) {
  run(routine, inputs, 0, outputs_);
  for (const Wide move : farthest_moves) {
    if (std::ranges::any_of(outputs_, [](Wide value) { return std::isnan(value); }))
      take_limits(routine, inputs, move);
  }
  for (Index k = 0; k < length(outputs_); ++k) {
    const Register output = routine.program.outputs[k];
    if (output != routine.energy) outputs[output] = static_cast<double>(outputs_[k]);
  }
}

// Each unknown moves by its own multiple of `move`, so that no two that are equal stay so.
void WideEvaluator::run(const Routine& routine, const double* inputs, Wide move,
                        std::vector<Wide>& outputs) {
  const Program& program = routine.program;
  file_.resize(program.file_size / batch_size);
  const auto at = [&](Register place) -> Wide& { return file_[place / batch_size]; };
  for (const auto& [place, value] : program.constants) at(place) = value;
  for (const Register place : program.inputs)
    at(place) = place != Program::discard ? inputs[place] : 0;
  const auto unknowns = std::span(program.inputs).first(routine.unknowns.size());
  Wide usual = 0;
  for (const Register place : unknowns) usual = std::max(usual, std::abs(at(place)));
  usual = usual > 0 ? std::min<Wide>(usual, 1) : 1;
  for (Index k = 0; k < length(unknowns) && move != 0; ++k) {
    Wide& x = at(unknowns[k]);
    const Wide weight = 1 + std::fmod((k + 1) * (k + 1) * std::numbers::phi, 1);
    x += move * weight * (x != 0 ? std::abs(x) : usual);
  }

  const Instruction* next = program.instructions.data();
  for (const auto [operation, count] : program.runs) {
    for (const Instruction* end = next + count; next != end; ++next) {
      std::array x{at(next->a), at(next->b), at(next->c), at(next->d)};
      if (move != 0) clear_products_with_zero(operation, x);
      at(next->result) = operation == Operation::gather
                             ? program.table[static_cast<Index>(x[0] * x[1] + x[2])]
                             : evaluate(operation, x[0], x[1], x[2], x[3]);
    }
  }
  outputs.resize(program.outputs.size());
  std::ranges::transform(program.outputs, outputs.begin(), at);
}

// A side that lies outside the formula's domain has no say.
void WideEvaluator::take_limits(const Routine& routine, const double* inputs, Wide farthest_move) {
  Wide largest = 0;
  for (int side = 0; side < 2; ++side) {
    Wide move = side == 0 ? farthest_move : -farthest_move;
    for (std::vector<Wide>& outputs : nearby_[side]) {
      run(routine, inputs, std::exchange(move, move / approach), outputs);
      for (Index k = 0; k < length(outputs); ++k) {
        if (routine.program.outputs[k] != routine.energy && std::isfinite(outputs[k]))
          largest = std::max(largest, std::abs(outputs[k]));
      }
    }
  }
  for (Index k = 0; k < length(outputs_); ++k) {
    if (!std::isnan(outputs_[k])) continue;
    std::array<Wide, 2> limits{};
    for (int side = 0; side < 2; ++side) {
      const auto& [far, middle, near] = nearby_[std::isnan(nearby_[side][0][k]) ? 1 - side : side];
      limits[side] = limit_of(far[k], middle[k], near[k], agreement * largest);
    }
    if (std::abs(limits[0] - limits[1]) <= agreement * largest)
      outputs_[k] = (limits[0] + limits[1]) / 2;
  }
}

}  // namespace arcqk::formulas
