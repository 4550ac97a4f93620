// The whole C++ interface of arcqk.
#pragma once

#if __cplusplus < 202002L
#error "arcqk.hpp needs C++20: compile with -std=c++20, or use the C interface in arcqk.h"
#else
#include <arcqk/covariance.hpp>
#include <arcqk/derivative_check.hpp>
#include <arcqk/environment.hpp>
#include <arcqk/formulas.hpp>
#include <arcqk/iteration_table.hpp>
#include <arcqk/options.hpp>
#include <arcqk/parallel.hpp>
#include <arcqk/problem.hpp>
#include <arcqk/shifted.hpp>
#include <arcqk/solver.hpp>
#include <arcqk/sparse.hpp>
#include <arcqk/summary.hpp>
#include <arcqk/view.hpp>
#endif
