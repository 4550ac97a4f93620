! Functions of arcqk.h, with c_ for arcqk_. Programs use the module arcqk instead.
module arcqk_c
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    pure type(c_ptr) function c_version() bind(c, name="arcqk_version")
      import
    end function
    pure type(c_ptr) function c_error_message() bind(c, name="arcqk_error_message")
      import
    end function
    integer(c_int) function c_fail(message) bind(c, name="arcqk_fail")
      import
      character(kind=c_char), intent(in) :: message(*)
    end function
    type(c_ptr) function c_report_table_lines(report) bind(c, name="arcqk_report_table_lines")
      import
      type(c_ptr), value :: report
    end function
    integer(c_int) function c_converge(iteration) bind(c, name="arcqk_converge")
      import
      type(c_ptr), value :: iteration
    end function
    integer(c_int) function c_options_create(options) bind(c, name="arcqk_options_create")
      import
      type(c_ptr), intent(out) :: options
    end function
    subroutine c_options_destroy(options) bind(c, name="arcqk_options_destroy")
      import
      type(c_ptr), value :: options
    end subroutine
    integer(c_int) function c_options_parse(options, settings) bind(c, name="arcqk_options_parse")
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: settings(*)
    end function
    integer(c_int) function c_options_on_iteration(options, callback, data) &
        bind(c, name="arcqk_options_on_iteration")
      import
      type(c_ptr), value :: options, data
      type(c_funptr), value :: callback
    end function
    subroutine c_options_interrupt(options, raised) bind(c, name="arcqk_options_interrupt")
      import
      type(c_ptr), value :: options
      integer(c_int), value :: raised
    end subroutine
    integer(c_int) function c_pattern_create_compressed_rows(rows, columns, count, offsets, &
        indices, bytes, base, pattern) bind(c, name="arcqk_pattern_create_compressed_rows")
      import
      integer(c_int64_t), value :: rows, columns, count
      type(c_ptr), value :: offsets, indices
      integer(c_int), value :: bytes, base
      type(c_ptr), intent(out) :: pattern
    end function
    integer(c_int) function c_pattern_create_compressed_columns(rows, columns, count, offsets, &
        indices, bytes, base, pattern) bind(c, name="arcqk_pattern_create_compressed_columns")
      import
      integer(c_int64_t), value :: rows, columns, count
      type(c_ptr), value :: offsets, indices
      integer(c_int), value :: bytes, base
      type(c_ptr), intent(out) :: pattern
    end function
    integer(c_int) function c_pattern_create_triplets(rows, columns, count, i, j, bytes, base, &
        pattern) bind(c, name="arcqk_pattern_create_triplets")
      import
      integer(c_int64_t), value :: rows, columns, count
      type(c_ptr), value :: i, j
      integer(c_int), value :: bytes, base
      type(c_ptr), intent(out) :: pattern
    end function
    integer(c_int) function c_pattern_create_dense_columns(rows, columns, pattern) &
        bind(c, name="arcqk_pattern_create_dense_columns")
      import
      integer(c_int64_t), value :: rows, columns
      type(c_ptr), intent(out) :: pattern
    end function
    subroutine c_pattern_destroy(pattern) bind(c, name="arcqk_pattern_destroy")
      import
      type(c_ptr), value :: pattern
    end subroutine
    integer(c_int) function c_problem_create(n, objective, gradient, data, problem) &
        bind(c, name="arcqk_problem_create")
      import
      integer(c_int64_t), value :: n
      type(c_funptr), value :: objective, gradient
      type(c_ptr), value :: data
      type(c_ptr), intent(out) :: problem
    end function
    integer(c_int) function c_problem_create_combined(n, both, objective, gradient, data, problem) &
        bind(c, name="arcqk_problem_create_combined")
      import
      integer(c_int64_t), value :: n
      type(c_funptr), value :: both, objective, gradient
      type(c_ptr), value :: data
      type(c_ptr), intent(out) :: problem
    end function
    integer(c_int) function c_problem_create_least_squares(n, residual_count, residuals, data, &
        problem) bind(c, name="arcqk_problem_create_least_squares")
      import
      integer(c_int64_t), value :: n, residual_count
      type(c_funptr), value :: residuals
      type(c_ptr), value :: data
      type(c_ptr), intent(out) :: problem
    end function
    subroutine c_problem_destroy(problem) bind(c, name="arcqk_problem_destroy")
      import
      type(c_ptr), value :: problem
    end subroutine
    integer(c_int) function c_problem_set_hessian_product(problem, product) &
        bind(c, name="arcqk_problem_set_hessian_product")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: product
    end function
    integer(c_int) function c_problem_set_hessian_values(problem, pattern, values) &
        bind(c, name="arcqk_problem_set_hessian_values")
      import
      type(c_ptr), value :: problem, pattern
      type(c_funptr), value :: values
    end function
    integer(c_int) function c_problem_set_hessian_matrix(problem, matrix) &
        bind(c, name="arcqk_problem_set_hessian_matrix")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: matrix
    end function
    integer(c_int) function c_problem_set_jacobian_matrix(problem, matrix) &
        bind(c, name="arcqk_problem_set_jacobian_matrix")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: matrix
    end function
    integer(c_int) function c_entries_set(entries, pattern, values) &
        bind(c, name="arcqk_entries_set")
      import
      type(c_ptr), value :: entries, pattern, values
    end function
    integer(c_int) function c_problem_set_hessian_diagonal(problem, diagonal) &
        bind(c, name="arcqk_problem_set_hessian_diagonal")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: diagonal
    end function
    integer(c_int) function c_problem_set_prepare_preconditioner(problem, prepare) &
        bind(c, name="arcqk_problem_set_prepare_preconditioner")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: prepare
    end function
    integer(c_int) function c_problem_set_preconditioner_matrix(problem, pattern, values) &
        bind(c, name="arcqk_problem_set_preconditioner_matrix")
      import
      type(c_ptr), value :: problem, pattern, values
    end function
    integer(c_int) function c_problem_set_coordinates(problem, coordinates) &
        bind(c, name="arcqk_problem_set_coordinates")
      import
      type(c_ptr), value :: problem, coordinates
    end function
    integer(c_int) function c_problem_set_residual_group_sizes(problem, count, sizes) &
        bind(c, name="arcqk_problem_set_residual_group_sizes")
      import
      type(c_ptr), value :: problem
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: sizes(*)
    end function
    integer(c_int) function c_covariance(solver, problem, x, count, parameters, absolute_sigma, &
                                         errors, matrix, report) bind(c, name="arcqk_covariance")
      import
      type(c_ptr), value :: solver, problem, matrix
      real(c_double), intent(in) :: x(*)
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: parameters(*)
      integer(c_int), value :: absolute_sigma
      real(c_double), intent(out) :: errors(*)
      type(c_ptr), intent(out) :: report
    end function
    integer(c_int) function c_problem_set_hessian_pattern(problem, pattern) &
        bind(c, name="arcqk_problem_set_hessian_pattern")
      import
      type(c_ptr), value :: problem, pattern
    end function
    integer(c_int) function c_problem_set_jacobian_pattern(problem, pattern) &
        bind(c, name="arcqk_problem_set_jacobian_pattern")
      import
      type(c_ptr), value :: problem, pattern
    end function
    integer(c_int) function c_problem_set_bounds(problem, lower_bounds, upper_bounds) &
        bind(c, name="arcqk_problem_set_bounds")
      import
      type(c_ptr), value :: problem, lower_bounds, upper_bounds
    end function
    integer(c_int) function c_problem_set_near_null_vectors(problem, count, vectors) &
        bind(c, name="arcqk_problem_set_near_null_vectors")
      import
      type(c_ptr), value :: problem, vectors
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function c_problem_set_jacobian_values(problem, pattern, values) &
        bind(c, name="arcqk_problem_set_jacobian_values")
      import
      type(c_ptr), value :: problem, pattern
      type(c_funptr), value :: values
    end function
    integer(c_int) function c_problem_set_jacobian_products(problem, product, transpose_product) &
        bind(c, name="arcqk_problem_set_jacobian_products")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: product, transpose_product
    end function
    integer(c_int) function c_problem_set_block_sizes(problem, count, sizes) &
        bind(c, name="arcqk_problem_set_block_sizes")
      import
      type(c_ptr), value :: problem
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: sizes(*)
    end function
    integer(c_int) function c_problem_set_preconditioner(problem, preconditioner) &
        bind(c, name="arcqk_problem_set_preconditioner")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: preconditioner
    end function
    integer(c_int) function c_problem_set_prepare(problem, prepare) &
        bind(c, name="arcqk_problem_set_prepare")
      import
      type(c_ptr), value :: problem
      type(c_funptr), value :: prepare
    end function
    integer(c_int) function c_problem_set_reduction(problem, reduction, data) &
        bind(c, name="arcqk_problem_set_reduction")
      import
      type(c_ptr), value :: problem, data
      type(c_funptr), value :: reduction
    end function
    integer(c_int) function c_solver_create(options, solver) bind(c, name="arcqk_solver_create")
      import
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: solver
    end function
    subroutine c_solver_destroy(solver) bind(c, name="arcqk_solver_destroy")
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_solver_parse_options(solver, settings) &
        bind(c, name="arcqk_solver_parse_options")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: settings(*)
    end function
    integer(c_int) function c_problem_set_step_limit(problem, limit, data) &
        bind(c, name="arcqk_problem_set_step_limit")
      import
      type(c_ptr), value :: problem, data
      type(c_funptr), value :: limit
    end function
    integer(c_int) function c_lowest_mode(solver, problem, x, masses, vector, report) &
        bind(c, name="arcqk_lowest_mode")
      import
      type(c_ptr), value :: solver, problem
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(in), optional :: masses(*)
      real(c_double), intent(out) :: vector(*)
      type(c_ptr), intent(out) :: report
    end function
    integer(c_int) function c_minimize(solver, problem, x, summary) bind(c, name="arcqk_minimize")
      import
      type(c_ptr), value :: solver, problem
      real(c_double), intent(inout) :: x(*)
      type(c_ptr), intent(out) :: summary
    end function
    integer(c_int) function c_check_derivatives(solver, problem, x, report) &
        bind(c, name="arcqk_check_derivatives")
      import
      type(c_ptr), value :: solver, problem
      real(c_double), intent(in) :: x(*)
      type(c_ptr), intent(out) :: report
    end function
    integer(c_int) function c_matrix_create_sparse(pattern, values, matrix) &
        bind(c, name="arcqk_matrix_create_sparse")
      import
      type(c_ptr), value :: pattern
      real(c_double), intent(in) :: values(*)
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_matrix_create_operator(rows, columns, product, transpose_product, &
        data, matrix) bind(c, name="arcqk_matrix_create_operator")
      import
      integer(c_int64_t), value :: rows, columns
      type(c_funptr), value :: product, transpose_product
      type(c_ptr), value :: data
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_matrix_set_reduction(matrix, reduction, data) &
        bind(c, name="arcqk_matrix_set_reduction")
      import
      type(c_ptr), value :: matrix, data
      type(c_funptr), value :: reduction
    end function
    subroutine c_matrix_destroy(matrix) bind(c, name="arcqk_matrix_destroy")
      import
      type(c_ptr), value :: matrix
    end subroutine
    integer(c_int) function c_shifted_solver_create(system, matrix, b, count, shifts, options, &
        solver) bind(c, name="arcqk_shifted_solver_create")
      import
      integer(c_int), value :: system
      type(c_ptr), value :: matrix, options
      real(c_double), intent(in) :: b(*), shifts(*)
      integer(c_int64_t), value :: count
      type(c_ptr), intent(out) :: solver
    end function
    subroutine c_shifted_solver_destroy(solver) bind(c, name="arcqk_shifted_solver_destroy")
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_shifted_solve(solver, position) bind(c, name="arcqk_shifted_solve")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: position
    end function
    integer(c_int) function c_shifted_solve_all(solver) bind(c, name="arcqk_shifted_solve_all")
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_shifted_result(solver, position, result) &
        bind(c, name="arcqk_shifted_result")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: position
      type(c_ptr), intent(out) :: result
    end function
    integer(c_int) function c_parallel_sum(count, body, data, cost, sum) &
        bind(c, name="arcqk_parallel_sum")
      import
      integer(c_int64_t), value :: count, cost
      type(c_funptr), value :: body
      type(c_ptr), value :: data
      real(c_double), intent(out) :: sum
    end function
    pure integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value, intent(in) :: text
    end function
  end interface

contains

  ! Text results take their length from this function, because gfortran keeps a deferred length in
  ! one place for all threads.
  pure integer function c_length(address)
    type(c_ptr), intent(in) :: address
    c_length = 0
    if (c_associated(address)) c_length = int(c_strlen(address))
  end function

  ! Copies a C string; NULL gives "".
  function from_c(address) result(text)
    type(c_ptr), intent(in) :: address
    character(c_length(address)) :: text
    character(kind=c_char), pointer :: letters(:)
    if (len(text) == 0) return
    call c_f_pointer(address, letters, [len(text)])
    text = transfer(letters, text)
  end function

  ! Records a fault that only the Fortran layer can see, and returns ARCQK_ERROR_ARGUMENT.
  integer function refuse(message)
    character(*), intent(in) :: message
    refuse = c_fail(message//c_null_char)
    refuse = 1
  end function

  ! Refuses an array of the wrong length, which C could not tell.
  integer function require_size(name, given, needed) result(error)
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in) :: given, needed
    character(80) :: numbers
    error = 0
    if (given == needed) return
    write (numbers, '(" has ", i0, " entries; it needs ", i0)') given, needed
    error = refuse(name//trim(numbers))
  end function

  integer function create_options(settings, options) result(error)
    character(*), intent(in), optional :: settings
    type(c_ptr), intent(out) :: options
    error = c_options_create(options)
    if (error == 0 .and. present(settings)) error = c_options_parse(options, settings//c_null_char)
  end function

end module
