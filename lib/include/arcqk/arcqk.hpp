// The whole C++ interface of arcqk.
#pragma once

#include <arcqk/covariance.hpp>
#include <arcqk/derivative_check.hpp>
#include <arcqk/environment.hpp>
#include <arcqk/iteration_table.hpp>
#include <arcqk/options.hpp>
#include <arcqk/parallel.hpp>
#include <arcqk/problem.hpp>
#include <arcqk/shifted.hpp>
#include <arcqk/solver.hpp>
#include <arcqk/sparse.hpp>
#include <arcqk/summary.hpp>
#include <arcqk/view.hpp>
