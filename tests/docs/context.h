/* The names that a C fragment in the docs may use without declaring them; see snippets.py. */
#pragma once

#include <arcqk/arcqk.h>
#include <stdio.h>

extern arcqk_index n;
extern double* x;
extern arcqk_problem* problem;
extern arcqk_options* options;
extern arcqk_solver* solver;
extern const arcqk_report* summary;
