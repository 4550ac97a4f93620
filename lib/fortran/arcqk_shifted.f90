! Many shifted systems from one Krylov space; see shifted.hpp. Programs use the module arcqk.
module arcqk_shifted
  use arcqk_c
  use arcqk_patterns
  use arcqk_problems
  use arcqk_reports
  implicit none
  private

  integer, parameter, public :: arcqk_symmetric = 0      ! (A + lambda I) x = b
  integer, parameter, public :: arcqk_least_squares = 1  ! (A'A + lambda I) x = A'b

  ! A matrix known by its products. `transpose_product` is needed for least squares only.
  type, public :: arcqk_operator
    integer(c_int64_t) :: rows = 0, columns = 0
    procedure(arcqk_function), pointer, nopass :: product => null()
    procedure(arcqk_function), pointer, nopass :: transpose_product => null()
    class(*), pointer :: data => null()
    type(arcqk_reduction) :: reduction
  end type

  ! Copies what it is created from. It must be destroyed, and a copy refers to the same solver.
  type, public :: arcqk_shifted_solver
    private
    type(c_ptr) :: handle = c_null_ptr
    type(arcqk_operator), pointer :: operator => null()
  contains
    generic :: create => create_sparse, create_operator
    procedure :: destroy, solve, solve_all, result => shift_result
    procedure, private :: create_sparse, create_operator
  end type

contains

  subroutine create_sparse(solver, system, pattern, values, b, shifts, error, options)
    class(arcqk_shifted_solver), intent(inout) :: solver
    integer, intent(in) :: system
    type(arcqk_pattern), target, intent(in) :: pattern
    real(c_double), contiguous, target, intent(in) :: values(:)  ! C holds its address for a while
    real(c_double), intent(in) :: b(:), shifts(:)
    integer, intent(out) :: error
    character(*), intent(in), optional :: options
    type(c_ptr) :: entries, matrix
    call solver%destroy()
    matrix = c_null_ptr
    error = create_pattern(pattern, entries)
    if (error == 0) &
      error = require_size("values", size(values, kind=c_int64_t), value_count(pattern))
    if (error == 0) error = c_matrix_create_sparse(entries, values, matrix)
    call finish(solver, system, matrix, row_count(pattern), b, shifts, error, options)
    call c_pattern_destroy(entries)
  end subroutine

  subroutine create_operator(solver, system, a, b, shifts, error, options)
    class(arcqk_shifted_solver), intent(inout) :: solver
    integer, intent(in) :: system
    type(arcqk_operator), intent(in) :: a
    real(c_double), intent(in) :: b(:), shifts(:)
    integer, intent(out) :: error
    character(*), intent(in), optional :: options
    type(c_funptr) :: first, second
    type(c_ptr) :: matrix
    call solver%destroy()
    allocate (solver%operator, source=a)
    first = c_null_funptr
    second = c_null_funptr
    if (associated(a%product)) first = c_funloc(forward)
    if (associated(a%transpose_product)) second = c_funloc(transposed)
    error = c_matrix_create_operator(a%rows, a%columns, first, second, c_loc(solver%operator), &
                                     matrix)
    if (error == 0) error = c_matrix_set_reduction(matrix, a%reduction%function, a%reduction%data)
    call finish(solver, system, matrix, a%rows, b, shifts, error, options)
  end subroutine

  ! Creates the solver unless there has been an error, and destroys the matrix.
  subroutine finish(solver, system, matrix, rows, b, shifts, error, options)
    class(arcqk_shifted_solver), intent(inout) :: solver
    integer, intent(in) :: system
    type(c_ptr), intent(in) :: matrix
    integer(c_int64_t), intent(in) :: rows
    real(c_double), intent(in) :: b(:), shifts(:)
    integer, intent(inout) :: error
    character(*), intent(in), optional :: options
    type(c_ptr) :: settings
    settings = c_null_ptr
    if (error == 0) error = require_size("b", size(b, kind=c_int64_t), rows)
    if (error == 0) error = create_options(options, settings)
    if (error == 0) error = c_shifted_solver_create(system, matrix, b, &
                                                    size(shifts, kind=c_int64_t), shifts, &
                                                    settings, solver%handle)
    call c_options_destroy(settings)
    call c_matrix_destroy(matrix)
    if (error /= 0) call solver%destroy()
  end subroutine

  subroutine destroy(solver)
    class(arcqk_shifted_solver), intent(inout) :: solver
    call c_shifted_solver_destroy(solver%handle)
    solver%handle = c_null_ptr
    if (associated(solver%operator)) deallocate (solver%operator)
  end subroutine

  ! Solves for shifts(position), resuming from the work done for others.
  recursive subroutine solve(solver, position, error)
    class(arcqk_shifted_solver), intent(inout) :: solver
    integer, intent(in) :: position
    integer, intent(out) :: error
    error = c_shifted_solve(solver%handle, int(position - 1, c_int64_t))
  end subroutine

  recursive subroutine solve_all(solver, error)
    class(arcqk_shifted_solver), intent(inout) :: solver
    integer, intent(out) :: error
    error = c_shifted_solve_all(solver%handle)
  end subroutine

  ! How shifts(position) stands now. For a bad position the status is arcqk_no_status.
  function shift_result(solver, position) result(report)
    class(arcqk_shifted_solver), intent(in) :: solver
    integer, intent(in) :: position
    type(arcqk_report) :: report
    type(c_ptr) :: lent
    if (c_shifted_result(solver%handle, int(position - 1, c_int64_t), lent) == 0) &
      call copy_report(lent, report)
  end function

  recursive integer(c_int) function forward(n, v, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: v(n), result(*)
    type(c_ptr), value :: data
    type(arcqk_operator), pointer :: a
    call c_f_pointer(data, a)
    forward = evaluate(a%product, a%data, v, result(:a%rows))
  end function

  recursive integer(c_int) function transposed(n, u, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: u(n), result(*)
    type(c_ptr), value :: data
    type(arcqk_operator), pointer :: a
    call c_f_pointer(data, a)
    transposed = evaluate(a%transpose_product, a%data, u, result(:a%columns))
  end function

end module
