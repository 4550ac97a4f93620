// The names that a C++ fragment in the docs may use without declaring them; see snippets.py.
#pragma once

#include <arcqk/arcqk.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <iostream>
#include <vector>

#if __has_include(<Eigen/SparseCore>)
#include <Eigen/SparseCore>
#endif

extern arcqk::Index n;
extern std::vector<double> x;
extern arcqk::Problem problem;
extern arcqk::Options options;
extern arcqk::Summary summary;
