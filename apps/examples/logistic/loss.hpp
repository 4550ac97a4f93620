// f(w) = |w|^2 / 2 + sum log(1 + exp(-y_i w'x_i))
#pragma once

#include <arcqk/problem.hpp>

#include "examples/logistic/libsvm.hpp"

namespace arcqk::logistic {

// The samples must outlive the problem, which serves one solve at a time. Its callbacks give the
// same bits on any number of threads.
Problem make_problem(const Samples& samples);

}  // namespace arcqk::logistic
