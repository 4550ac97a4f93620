/* The C interface of arcqk. It mirrors the C++ headers, which say more about each idea.
 *
 * Errors. A function that can fail returns an arcqk_error, and arcqk_error_message() then names
 * the cause. Numerical outcomes are no errors: they are the status of a report.
 *
 * Handles. Each `create` has a `destroy`, which accepts NULL; a failed `create` gives NULL. A
 * function copies what it needs from the handles it is given, so they may be destroyed right after
 * it. Several threads may share a handle as long as all of them pass it as const.
 *
 * Callbacks. They run one at a time on the thread that called the solver, get back the `data` that
 * was given with them, and return 0. Any other value ends the solve with ARCQK_ERROR_CALLBACK.
 * Their arrays are valid during the call only, and an output must be written whole.
 *
 * Later releases add functions, enumerators and names, and change none. */
#ifndef ARCQK_ARCQK_H
#define ARCQK_ARCQK_H

#include <arcqk/export.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A size, count or position. Positions count from 0. */
typedef int64_t arcqk_index;

/** The library's version, as "major.minor.patch". The text lives as long as the program. */
ARCQK_API const char* arcqk_version(void);

/* ---- Errors ---- */

typedef enum arcqk_error {
  ARCQK_OK = 0,
  ARCQK_ERROR_ARGUMENT = 1, /**< a bad argument, option or environment variable */
  ARCQK_ERROR_MEMORY = 2,   /**< not enough memory */
  ARCQK_ERROR_CALLBACK = 3, /**< a callback did not return 0 */
  ARCQK_ERROR_OTHER = 4     /**< anything else, such as a failure on another rank */
} arcqk_error;

/** The cause of the calling thread's last error, or "". Valid until that thread's next error. */
ARCQK_API const char* arcqk_error_message(void);

/** Records the cause of a callback's failure: `return arcqk_fail("the mesh is tangled");`.
 * Returns ARCQK_ERROR_CALLBACK. */
ARCQK_API arcqk_error arcqk_fail(const char* message);

/* ---- Reports ---- */

/** Named values, such as a summary or an iteration. The names are those of the members of the C++
 * structs, such as "stability" or "times.objective". A const report is lent by its solver. */
typedef struct arcqk_report arcqk_report;

/** A report of your own, which stays as it is until you destroy it, and may outlive the solver. */
ARCQK_API arcqk_error arcqk_report_copy(const arcqk_report* report, arcqk_report** copy);
ARCQK_API void arcqk_report_destroy(arcqk_report* copy);

typedef enum arcqk_status {
  ARCQK_NO_STATUS = 0,        /**< the report is neither a summary nor a shift's result */
  ARCQK_CONVERGED = 1,        /**< the tolerance is met; the only kind of success */
  ARCQK_ITERATION_LIMIT = 2,  /**< max_iterations was reached */
  ARCQK_EVALUATION_LIMIT = 3, /**< max_evaluations or max_products was reached */
  ARCQK_TIME_LIMIT = 4,       /**< max_time was reached */
  ARCQK_STALLED = 5,          /**< no more progress, short of the tolerance */
  ARCQK_UNBOUNDED = 6,        /**< f appears to have no lower bound */
  ARCQK_NON_FINITE = 7,       /**< a callback gave NaN or infinity where a number was needed */
  ARCQK_STOPPED = 8,          /**< the iteration callback asked for it */
  ARCQK_INTERRUPTED = 9,      /**< the interrupt flag was raised */
  ARCQK_PAUSED = 10,          /**< a shift that has not been asked for yet */
  ARCQK_INDEFINITE = 11,      /**< a shift for which A + lambda I is not positive definite */
  ARCQK_LIMIT_REACHED = 12,   /**< a shift that a limit or the interrupt flag ended */
  ARCQK_DIVERGED = 13         /**< x keeps growing while f levels out */
} arcqk_status;

/** The report's status. The text "status" is its name. */
ARCQK_API arcqk_status arcqk_report_status(const arcqk_report* report);

/** A number, such as "objective". If there is none of that name: NaN, and an error message. */
ARCQK_API double arcqk_report_number(const arcqk_report* report, const char* name);

/** A count or a truth value (0 or 1), such as "iterations". If there is none: -1, and a message. */
ARCQK_API arcqk_index arcqk_report_integer(const arcqk_report* report, const char* name);

/** A text, such as "message", that lives as long as the report. If none: NULL, and a message. */
ARCQK_API const char* arcqk_report_text(const arcqk_report* report, const char* name);

/** A list, such as "runaways", or NULL if it is empty. Writes its length unless that is NULL. */
ARCQK_API const arcqk_index* arcqk_report_indices(const arcqk_report* report, const char* name,
                                                  arcqk_index* length);

/** The x of an iteration or of a solved shift, else NULL. Writes its length unless that is NULL. */
ARCQK_API const double* arcqk_report_x(const arcqk_report* report, arcqk_index* length);

typedef enum arcqk_field_type {
  ARCQK_NO_FIELD = 0,
  ARCQK_NUMBER_FIELD = 1,
  ARCQK_INTEGER_FIELD = 2,
  ARCQK_TEXT_FIELD = 3,
  ARCQK_INDICES_FIELD = 4
} arcqk_field_type;

/** Lists a report: the type of the field at a position, which is ARCQK_NO_FIELD after the last.
 * Writes its name as snprintf does. A `capacity` of 64 holds any name. */
ARCQK_API arcqk_field_type arcqk_report_field(const arcqk_report* report, arcqk_index position,
                                              char* name, arcqk_index capacity);

/* ---- Options ---- */

/** Settings. Wherever a function reads options, NULL stands for the defaults. */
typedef struct arcqk_options arcqk_options;

/** Sees the start and each iteration. Sets *stop to 1 to end the solve with ARCQK_STOPPED. */
typedef int (*arcqk_iteration_callback)(const arcqk_report* iteration, int* stop, void* data);

/** Says, inside that callback, that x meets a test of your own. The solve then ends with
 * ARCQK_CONVERGED, unless the test of curvature finds a way down. All ranks must say it. */
ARCQK_API arcqk_error arcqk_converge(const arcqk_report* iteration);

/** A ready-made iteration callback, which prints the programs' table to the FILE* given as its
 * data, or with NULL to stdout. */
ARCQK_API int arcqk_print_iteration(const arcqk_report* iteration, int* stop, void* file);

/** The lines that it would print for an iteration, which may be none. Call it once for each. The
 * text is valid during the callback. If the report is no iteration's: NULL, and a message. */
ARCQK_API const char* arcqk_report_table_lines(const arcqk_report* iteration);

/** Sees a long inner solve, at most ten times a second. */
typedef int (*arcqk_progress_callback)(const arcqk_report* progress, void* data);

/** The defaults, as changed by the ARCQK_ environment variables. */
ARCQK_API arcqk_error arcqk_options_create(arcqk_options** options);
ARCQK_API void arcqk_options_destroy(arcqk_options* options);

/** Sets an option from text, as in ("atol", "1e-8"). An error changes nothing. */
ARCQK_API arcqk_error arcqk_options_set(arcqk_options* options, const char* name,
                                        const char* value);

/** Sets a numeric option exactly, whatever the locale. */
ARCQK_API arcqk_error arcqk_options_set_number(arcqk_options* options, const char* name,
                                               double value);

/** Sets options from "name=value name=value". An error changes nothing. */
ARCQK_API arcqk_error arcqk_options_parse(arcqk_options* options, const char* settings);

/** An option's value as text, which is valid until the next such call on these options. */
ARCQK_API arcqk_error arcqk_options_get(arcqk_options* options, const char* name,
                                        const char** value);

/** Sets a callback, or with NULL removes it. Its report is valid during the call only. */
ARCQK_API arcqk_error arcqk_options_on_iteration(arcqk_options* options,
                                                 arcqk_iteration_callback callback, void* data);
ARCQK_API arcqk_error arcqk_options_on_progress(arcqk_options* options,
                                                arcqk_progress_callback callback, void* data);

/** Raises (1) or lowers (0) the interrupt flag of every solver that has these options. While it is
 * raised, a solve ends within about one product. Any thread or a signal handler may call this. */
ARCQK_API void arcqk_options_interrupt(const arcqk_options* options, int raised);

/* ---- Sparse patterns ---- */

/** Where a matrix's entries stand; see SparsePattern in sparse.hpp.
 *
 * The index arrays are NOT copied: they must stay alive and unchanged until the last solve that
 * uses the pattern. `index_size` is the size of one index, 4 or 8 bytes, and indices count from
 * `base`, 0 or 1. `count` is the number of entries. */
typedef struct arcqk_pattern arcqk_pattern;

/** Row i has its entries at offsets[i] to offsets[i + 1] - 1; `offsets` has rows + 1 indices. */
ARCQK_API arcqk_error arcqk_pattern_create_compressed_rows(arcqk_index rows, arcqk_index columns,
                                                           arcqk_index count, const void* offsets,
                                                           const void* column_indices,
                                                           int index_size, int base,
                                                           arcqk_pattern** pattern);

/** Column j has its entries at offsets[j] to offsets[j + 1] - 1; `offsets` has columns + 1. */
ARCQK_API arcqk_error arcqk_pattern_create_compressed_columns(
    arcqk_index rows, arcqk_index columns, arcqk_index count, const void* offsets,
    const void* row_indices, int index_size, int base, arcqk_pattern** pattern);

/** Entry k stands at (row_indices[k], column_indices[k]). */
ARCQK_API arcqk_error arcqk_pattern_create_triplets(arcqk_index rows, arcqk_index columns,
                                                    arcqk_index count, const void* row_indices,
                                                    const void* column_indices, int index_size,
                                                    int base, arcqk_pattern** pattern);

/** Every entry, row after row or column after column. */
ARCQK_API arcqk_error arcqk_pattern_create_dense_rows(arcqk_index rows, arcqk_index columns,
                                                      arcqk_pattern** pattern);
ARCQK_API arcqk_error arcqk_pattern_create_dense_columns(arcqk_index rows, arcqk_index columns,
                                                         arcqk_pattern** pattern);

/** The pattern of a cholmod_sparse, with values in the order of its `x`. */
struct cholmod_sparse_struct;
ARCQK_API arcqk_error arcqk_pattern_create_cholmod(const struct cholmod_sparse_struct* matrix,
                                                   arcqk_pattern** pattern);
ARCQK_API void arcqk_pattern_destroy(arcqk_pattern* pattern);

/* ---- Problems ---- */

/** A function to minimise, or a least-squares problem; see problem.hpp. */
typedef struct arcqk_problem arcqk_problem;

/** Writes something that depends on x, which has n entries: f (one value), the gradient, the
 * residuals, a matrix's values or its diagonal, or an operator's product with x. */
typedef int (*arcqk_function)(arcqk_index n, const double* x, double* result, void* data);

/** Writes both f (one value) and its gradient. */
typedef int (*arcqk_objective_and_gradient)(arcqk_index n, const double* x, double* f,
                                            double* gradient, void* data);

/** Applies to v a matrix that depends on x, which has n entries. */
typedef int (*arcqk_product)(arcqk_index n, const double* x, const double* v, double* result,
                             void* data);

/** Does the work that all products at x share. */
typedef int (*arcqk_prepare)(arcqk_index n, const double* x, void* data);

/** Fits the preconditioner to the unknowns that bounds hold; see problem.hpp. */
typedef int (*arcqk_prepare_preconditioner)(arcqk_index n, const double* x, const double* stiffness,
                                            void* data);

/** Replaces each value by its sum over all ranks, with the same bits on every rank. */
typedef int (*arcqk_reduction)(arcqk_index count, double* values, void* data);

/** Minimise f over n unknowns. All of the problem's callbacks but the reduction get `data`. With a
 * NULL `gradient`, that comes from differences. */
ARCQK_API arcqk_error arcqk_problem_create(arcqk_index n, arcqk_function objective,
                                           arcqk_function gradient, void* data,
                                           arcqk_problem** problem);

/** Minimise f from one callback that computes f and the gradient in one pass. `objective` and
 * `gradient` may be NULL; if given, they are called where only one of the two is needed. */
ARCQK_API arcqk_error arcqk_problem_create_combined(
    arcqk_index n, arcqk_objective_and_gradient objective_and_gradient, arcqk_function objective,
    arcqk_function gradient, void* data, arcqk_problem** problem);

/** Minimise half the squared norm of the residuals. Unless the Jacobian's values or products are
 * set next, it comes from differences. */
ARCQK_API arcqk_error arcqk_problem_create_least_squares(arcqk_index n, arcqk_index residual_count,
                                                         arcqk_function residuals, void* data,
                                                         arcqk_problem** problem);
ARCQK_API void arcqk_problem_destroy(arcqk_problem* problem);

/** For a function to minimise, each optional. */
ARCQK_API arcqk_error arcqk_problem_set_hessian_product(arcqk_problem* problem,
                                                        arcqk_product product);
ARCQK_API arcqk_error arcqk_problem_set_hessian_values(arcqk_problem* problem,
                                                       const arcqk_pattern* pattern,
                                                       arcqk_function values);
ARCQK_API arcqk_error arcqk_problem_set_hessian_diagonal(arcqk_problem* problem,
                                                         arcqk_function diagonal);
ARCQK_API arcqk_error arcqk_problem_set_prepare_preconditioner(
    arcqk_problem* problem, arcqk_prepare_preconditioner prepare);

/** In place of a preconditioner's function: a symmetric positive definite matrix that resembles the
 * Hessian. The values are NOT copied, and are read in each solve. NULL values remove it. */
ARCQK_API arcqk_error arcqk_problem_set_preconditioner_matrix(arcqk_problem* problem,
                                                              const arcqk_pattern* pattern,
                                                              const double* values);

/** For multigrid, each optional: n coordinates, or `count` vectors of n, one after the other. They
 * are NOT copied, and NULL removes them. */
ARCQK_API arcqk_error arcqk_problem_set_coordinates(arcqk_problem* problem,
                                                    const double* coordinates);
ARCQK_API arcqk_error arcqk_problem_set_near_null_vectors(arcqk_problem* problem, arcqk_index count,
                                                          const double* vectors);

/** For least squares: J's values, or J v and J' u; optionally the groups of unknowns (copied). */
ARCQK_API arcqk_error arcqk_problem_set_jacobian_values(arcqk_problem* problem,
                                                        const arcqk_pattern* pattern,
                                                        arcqk_function values);
ARCQK_API arcqk_error arcqk_problem_set_jacobian_products(arcqk_problem* problem,
                                                          arcqk_product product,
                                                          arcqk_product transpose_product);
ARCQK_API arcqk_error arcqk_problem_set_block_sizes(arcqk_problem* problem, arcqk_index count,
                                                    const arcqk_index* sizes);

/** For a Hessian or a Jacobian whose pattern changes with x: a callback that hands the pattern and
 * the values to arcqk_entries_set(). Their arrays must stay as they are until the next callback. */
typedef struct arcqk_entries arcqk_entries;
typedef int (*arcqk_matrix_function)(arcqk_index n, const double* x, arcqk_entries* result,
                                     void* data);
ARCQK_API arcqk_error arcqk_entries_set(arcqk_entries* entries, const arcqk_pattern* pattern,
                                        const double* values);
ARCQK_API arcqk_error arcqk_problem_set_hessian_matrix(arcqk_problem* problem,
                                                       arcqk_matrix_function matrix);
ARCQK_API arcqk_error arcqk_problem_set_jacobian_matrix(arcqk_problem* problem,
                                                        arcqk_matrix_function matrix);

/** In place of the values of a Hessian or a Jacobian: its pattern alone, so that a few differences
 * give the entries. */
ARCQK_API arcqk_error arcqk_problem_set_hessian_pattern(arcqk_problem* problem,
                                                        const arcqk_pattern* pattern);
ARCQK_API arcqk_error arcqk_problem_set_jacobian_pattern(arcqk_problem* problem,
                                                         const arcqk_pattern* pattern);

/** For a robust loss: the sizes of consecutive groups of residuals, or one size for all (copied).
 */
ARCQK_API arcqk_error arcqk_problem_set_residual_group_sizes(arcqk_problem* problem,
                                                             arcqk_index count,
                                                             const arcqk_index* sizes);

/** For either kind, each optional. The preconditioner solves M result = v. */
ARCQK_API arcqk_error arcqk_problem_set_preconditioner(arcqk_problem* problem,
                                                       arcqk_product preconditioner);
ARCQK_API arcqk_error arcqk_problem_set_prepare(arcqk_problem* problem, arcqk_prepare prepare);
ARCQK_API arcqk_error arcqk_problem_set_reduction(arcqk_problem* problem, arcqk_reduction reduction,
                                                  void* data);

/** For either kind: n lower and n upper bounds, with -INFINITY or INFINITY for a free side, or NULL
 * for none. They are NOT copied, so they may be changed between solves. */
ARCQK_API arcqk_error arcqk_problem_set_bounds(arcqk_problem* problem, const double* lower_bounds,
                                               const double* upper_bounds);

/** For either kind, and for formulas: writes the largest share of the move d that may be taken from
 * x, which is asked before each step and each probe. NULL removes it. */
typedef int (*arcqk_step_limit)(arcqk_index n, const double* x, const double* d, double* share,
                                void* data);
ARCQK_API arcqk_error arcqk_problem_set_step_limit(arcqk_problem* problem, arcqk_step_limit limit,
                                                   void* data);

/* ---- Problems written as formulas; see formulas.hpp ---- */

/** A number in a formula. Pass it by value, and leave its members alone. */
typedef struct arcqk_symbol {
  int64_t handle;
  double factor;
} arcqk_symbol;

/** These make symbols. After an error they give one that spoils every symbol made from it, and
 * arcqk_formulas_add then reports that error. */
ARCQK_API arcqk_symbol arcqk_constant(double value);
ARCQK_API arcqk_symbol arcqk_add(arcqk_symbol a, arcqk_symbol b);
ARCQK_API arcqk_symbol arcqk_subtract(arcqk_symbol a, arcqk_symbol b);
ARCQK_API arcqk_symbol arcqk_multiply(arcqk_symbol a, arcqk_symbol b);
ARCQK_API arcqk_symbol arcqk_divide(arcqk_symbol a, arcqk_symbol b);

/** A function by its name, such as "sin", or "atan2" or "less"; docs/formulas.md lists them. */
ARCQK_API arcqk_symbol arcqk_unary(const char* function, arcqk_symbol a);
ARCQK_API arcqk_symbol arcqk_binary(const char* function, arcqk_symbol a, arcqk_symbol b);

/** a where the condition is not 0, else b. The other one, and its derivatives, may be NaN. */
ARCQK_API arcqk_symbol arcqk_where(arcqk_symbol condition, arcqk_symbol a, arcqk_symbol b);

/** Write the eigenvalues of a symmetric matrix of order 2 or 3, ascending; and the singular values
 * of a matrix whose shorter side is 2 or 3, descending. The entries stand row after row. */
ARCQK_API void arcqk_eigenvalues(arcqk_index order, const arcqk_symbol* entries,
                                 arcqk_symbol* values);
ARCQK_API void arcqk_singular_values(arcqk_index rows, arcqk_index columns,
                                     const arcqk_symbol* entries, arcqk_symbol* values);

/** A cubic spline on a grid of 1 to 3 axes; see spline.hpp. Axis k has counts[k] knots, and `knots`
 * holds one axis after another. In `values` the last axis runs fastest. All are copied. */
typedef struct arcqk_spline arcqk_spline;
ARCQK_API arcqk_error arcqk_spline_create(arcqk_index axes, const arcqk_index* counts,
                                          const double* knots, const double* values,
                                          arcqk_spline** spline);
ARCQK_API void arcqk_spline_destroy(arcqk_spline* spline);

/** The point has a coordinate for each of the `axes`. */
ARCQK_API arcqk_symbol arcqk_spline_at(const arcqk_spline* spline, arcqk_index axes,
                                       const arcqk_symbol* point);

/** Gets the fields of a term's nodes, one node after another, and the term's `values`. Writes its
 * energy, or its residuals. It is called once, and its symbols are valid during that call. */
typedef int (*arcqk_formula)(const arcqk_symbol* x, const arcqk_symbol* values,
                             arcqk_symbol* results, void* data);

/** A sum of terms in an x that holds the `fields` numbers of one node after another. */
typedef struct arcqk_formulas arcqk_formulas;

/** With `grouped` 1, a robust loss takes each term's residuals as one. */
ARCQK_API arcqk_error arcqk_formulas_create_energy(arcqk_index nodes, arcqk_index fields,
                                                   arcqk_formulas** formulas);
ARCQK_API arcqk_error arcqk_formulas_create_residuals(arcqk_index nodes, arcqk_index fields,
                                                      int grouped, arcqk_formulas** formulas);
ARCQK_API void arcqk_formulas_destroy(arcqk_formulas* formulas);

/** Adds a kind of term, as yet without terms. One such term has `nodes` nodes, `values` numbers of
 * its own and `results` results, which is 1 for an energy. Its indices count from `base`, 0 or 1.
 * Kinds are numbered in their order from 0; this one's number is written unless `kind` is NULL. */
ARCQK_API arcqk_error arcqk_formulas_add(arcqk_formulas* formulas, arcqk_formula formula,
                                         void* data, arcqk_index nodes, arcqk_index values,
                                         arcqk_index results, int base, arcqk_index* kind);

/** Gives a kind `count` terms, in place of those it had. Both arrays hold one term after another,
 * and are copied. `index_size` is the size of one index, 4 or 8 bytes. */
ARCQK_API arcqk_error arcqk_formulas_set_terms(arcqk_formulas* formulas, arcqk_index kind,
                                               arcqk_index count, const void* indices,
                                               int index_size, const double* values);

/** Replaces only the values of a kind's `count` terms, which keeps the analysis of the pattern. */
ARCQK_API arcqk_error arcqk_formulas_set_values(arcqk_formulas* formulas, arcqk_index kind,
                                                arcqk_index count, const double* values);

/** A formula with the sizes of one term, as in arcqk_formulas_add. After its own `values`, the
 * formula gets `shared` further ones, which all terms of the kind share. They start as 0. */
typedef struct arcqk_term {
  arcqk_formula formula;
  void* data;
  arcqk_index nodes;
  arcqk_index values;
  arcqk_index shared;
  arcqk_index results;
  int base;
} arcqk_term;

/** Like arcqk_formulas_add. */
ARCQK_API arcqk_error arcqk_formulas_add_term(arcqk_formulas* formulas, const arcqk_term* term,
                                              arcqk_index* kind);
ARCQK_API arcqk_error arcqk_formulas_set_shared(arcqk_formulas* formulas, arcqk_index kind,
                                                const double* shared);

/** For an energy: a kind whose terms make up `sums` sums, and are not themselves added to f. */
ARCQK_API arcqk_error arcqk_formulas_add_sums(arcqk_formulas* formulas, const arcqk_term* term,
                                              arcqk_index sums, arcqk_index* kind);

/** Like arcqk_formulas_set_terms, with the position of each term's sum, or NULL for a single sum.
 * Positions have the size and the base of the indices. */
ARCQK_API arcqk_error arcqk_formulas_set_summands(arcqk_formulas* formulas, arcqk_index kind,
                                                  arcqk_index count, const void* indices,
                                                  const void* into, int index_size,
                                                  const double* values);

/** For an energy: a term for each of the `count` sums of some kinds. `sums` lists term->nodes such
 * kinds, and the formula's x holds one sum from each. */
ARCQK_API arcqk_error arcqk_formulas_add_function(arcqk_formulas* formulas, const arcqk_term* term,
                                                  const arcqk_index* sums, arcqk_index count,
                                                  const double* values, arcqk_index* kind);

/** For an energy: a kind whose terms follow x. The search runs at each point that is evaluated, and
 * hands its terms to arcqk_found_set(), which copies them as arcqk_formulas_set_terms does. */
typedef struct arcqk_found arcqk_found;
typedef int (*arcqk_search)(arcqk_index n, const double* x, arcqk_found* found, void* data);
ARCQK_API arcqk_error arcqk_formulas_add_search(arcqk_formulas* formulas, const arcqk_term* term,
                                                arcqk_search search, void* data, arcqk_index* kind);
ARCQK_API arcqk_error arcqk_found_set(arcqk_found* found, arcqk_index count, const void* indices,
                                      int index_size, const double* values);

/** For an energy: a value for each entry of x (copied), or NULL. A solve first moves the fixed
 * entries to theirs, while the others follow. */
ARCQK_API arcqk_error arcqk_formulas_set_fixed_values(arcqk_formulas* formulas,
                                                      const double* values);

/** A flag for each entry of x (copied), or NULL. Where it is not 0, x keeps its starting value. */
ARCQK_API arcqk_error arcqk_formulas_set_fixed(arcqk_formulas* formulas, const int* fixed);

/** Writes the energy, or all residuals. For an energy, also its gradient unless that is NULL. */
ARCQK_API arcqk_error arcqk_formulas_evaluate(const arcqk_formulas* formulas, const double* x,
                                              double* results, double* gradient);

/** The problem in the whole of x. It shares the formulas, and follows later changes to them; solves
 * that share formulas take turns. It takes bounds, coordinates, near-null vectors and a
 * limit on steps, and no other callbacks. */
ARCQK_API arcqk_error arcqk_problem_create_formulas(const arcqk_formulas* formulas,
                                                    arcqk_problem** problem);

/* ---- Minimisation ---- */

/** Keeps its memory and its analysis of a pattern from one solve to the next. */
typedef struct arcqk_solver arcqk_solver;

ARCQK_API arcqk_error arcqk_solver_create(const arcqk_options* options, arcqk_solver** solver);
ARCQK_API void arcqk_solver_destroy(arcqk_solver* solver);

/** Between solves, replaces all options, with their callbacks and interrupt flag; or changes only
 * those in "name=value name=value". If only tolerances, limits and callbacks differ, the solver
 * keeps what it has learnt. An error, as from a call inside a callback, changes nothing. */
ARCQK_API arcqk_error arcqk_solver_set_options(arcqk_solver* solver, const arcqk_options* options);
ARCQK_API arcqk_error arcqk_solver_parse_options(arcqk_solver* solver, const char* settings);

/** Minimises from x, which holds the last accepted point on return, also after an error. The
 * summary is valid until the solver's next minimisation, and NULL after an error. */
ARCQK_API arcqk_error arcqk_minimize(arcqk_solver* solver, const arcqk_problem* problem, double* x,
                                     const arcqk_report** summary);

/** The lowest eigenvalue of H v = lambda B v, for the Hessian H of f at x; see mode.hpp. B is the
 * diagonal matrix of the n `masses`, or of ones for NULL. Writes v unless `vector` is NULL. The
 * report is valid until the solver's next mode. It has "eigenvalue", "residual" and "converged". */
ARCQK_API arcqk_error arcqk_lowest_mode(arcqk_solver* solver, const arcqk_problem* problem,
                                        const double* x, const double* masses, double* vector,
                                        const arcqk_report** report);

/** The derivatives of sum(weights * x) at the solver's last answer x, which must be this energy's;
 * see solver.hpp. They are by a kind's values and by its shared ones, each unless that is NULL, or
 * by the values of the fixed entries, with 0 for the other entries of x. */
ARCQK_API arcqk_error arcqk_sensitivity(arcqk_solver* solver, const arcqk_formulas* formulas,
                                        const double* weights, arcqk_index kind, double* by_values,
                                        double* by_shared);
ARCQK_API arcqk_error arcqk_fixed_sensitivity(arcqk_solver* solver, const arcqk_formulas* formulas,
                                              const double* weights, double* by_fixed);

/** Compares the problem's derivatives with differences near x. The report is valid until the
 * solver's next check. It has "passed" and "message" and, if any entry disagrees, the worst one's
 * "callback", "row", "column", "given", "estimate" and "error". */
ARCQK_API arcqk_error arcqk_check_derivatives(arcqk_solver* solver, const arcqk_problem* problem,
                                              const double* x, const arcqk_report** report);

/** The covariance of a fit's parameters at its answer x; see covariance.hpp. `parameters` lists
 * `count` positions in x, or is NULL for all n. Writes a standard error for each and, unless
 * `matrix` is NULL, their covariances. The error of a parameter that the data do not determine is
 * infinite. The report is valid until the solver's next covariance. It has "message",
 * "degrees_of_freedom", "residual_variance", and "undetermined", the count of such parameters. */
ARCQK_API arcqk_error arcqk_covariance(arcqk_solver* solver, const arcqk_problem* problem,
                                       const double* x, arcqk_index count,
                                       const arcqk_index* parameters, int absolute_sigma,
                                       double* standard_errors, double* matrix,
                                       const arcqk_report** report);

/* ---- Shifted systems ---- */

/** A matrix, known by its entries or by its products. */
typedef struct arcqk_matrix arcqk_matrix;

/** The values are not copied until a shifted solver is created from the matrix. */
ARCQK_API arcqk_error arcqk_matrix_create_sparse(const arcqk_pattern* pattern, const double* values,
                                                 arcqk_matrix** matrix);

/** `transpose_product` is needed for least squares only. */
ARCQK_API arcqk_error arcqk_matrix_create_operator(arcqk_index rows, arcqk_index columns,
                                                   arcqk_function product,
                                                   arcqk_function transpose_product, void* data,
                                                   arcqk_matrix** matrix);

/** Spreads an operator over several processes; its rows and columns are then this rank's. */
ARCQK_API arcqk_error arcqk_matrix_set_reduction(arcqk_matrix* matrix, arcqk_reduction reduction,
                                                 void* data);
ARCQK_API void arcqk_matrix_destroy(arcqk_matrix* matrix);

/** Solves one system for many shifts, all at once or each when asked; see shifted.hpp. */
typedef struct arcqk_shifted_solver arcqk_shifted_solver;

typedef enum arcqk_system {
  ARCQK_SYMMETRIC = 0,    /**< (A + lambda I) x = b */
  ARCQK_LEAST_SQUARES = 1 /**< (A'A + lambda I) x = A'b, with lambda >= 0 */
} arcqk_system;

/** Copies the matrix, b (one value for each row) and the shifts, which may be in any order. */
ARCQK_API arcqk_error arcqk_shifted_solver_create(arcqk_system system, const arcqk_matrix* matrix,
                                                  const double* b, arcqk_index shift_count,
                                                  const double* shifts,
                                                  const arcqk_options* options,
                                                  arcqk_shifted_solver** solver);
ARCQK_API void arcqk_shifted_solver_destroy(arcqk_shifted_solver* solver);

/** Solves for the shift at this position, resuming from the work done for others. */
ARCQK_API arcqk_error arcqk_shifted_solve(arcqk_shifted_solver* solver, arcqk_index position);

/** Solves for every shift that is still paused. */
ARCQK_API arcqk_error arcqk_shifted_solve_all(arcqk_shifted_solver* solver);

/** One shift's result as it stands now, with the whole solver's "hessian_products",
 * "columns_formed", "shifts_resumed" and "products_replayed". Valid as long as the solver. */
ARCQK_API arcqk_error arcqk_shifted_result(arcqk_shifted_solver* solver, arcqk_index position,
                                           const arcqk_report** result);

/* ---- Loops on the solver's threads; see parallel.hpp ---- */

/** Works on the items begin to end - 1. Several calls may run at once, on any threads. */
typedef int (*arcqk_loop_body)(arcqk_index begin, arcqk_index end, void* data);

/** Like arcqk_loop_body, and writes the range's share of a sum. */
typedef int (*arcqk_sum_body)(arcqk_index begin, arcqk_index end, double* sum, void* data);

/** Covers the items 0 to count - 1. `cost` is the work for one, in multiply-adds on memory. */
ARCQK_API arcqk_error arcqk_parallel_for(arcqk_index count, arcqk_loop_body body, void* data,
                                         arcqk_index cost);

/** Like arcqk_parallel_for, and adds up the shares. The sum has the same bits on any threads. */
ARCQK_API arcqk_error arcqk_parallel_sum(arcqk_index count, arcqk_sum_body body, void* data,
                                         arcqk_index cost, double* sum);

#ifdef __cplusplus
}
#endif

#endif
