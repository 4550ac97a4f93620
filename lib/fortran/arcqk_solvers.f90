! Minimisation, and what can be asked about a problem at one point. Programs use the module arcqk.
module arcqk_solvers
  use arcqk_c
  use arcqk_callbacks
  use arcqk_problems
  use arcqk_reports
  use arcqk_sums
  implicit none
  private

  ! Keeps its memory from one solve to the next. Like a C handle it must be destroyed, and a copy
  ! refers to the same solver.
  type, public :: arcqk_solver
    private
    type(c_ptr) :: handle = c_null_ptr, options = c_null_ptr
    type(problem_slot), pointer :: slot => null()
  contains
    procedure :: create, destroy, set_options, interrupt
    procedure :: minimize, lowest_mode, check_derivatives, covariance
    procedure :: sensitivity, fixed_sensitivity
  end type

  ! The C interface's side of one call of a solver.
  type :: binding
    type(c_ptr) :: problem = c_null_ptr, report = c_null_ptr
    type(arcqk_problem), pointer :: outer => null()  ! that of the call whose callback makes this one
  end type

contains

  ! `options` reads "name=value name=value".
  subroutine create(solver, error, options)
    class(arcqk_solver), intent(inout) :: solver
    integer, intent(out) :: error
    character(*), intent(in), optional :: options
    call solver%destroy()
    allocate (solver%slot)
    error = create_options(options, solver%options)
    if (error == 0) &
      error = c_options_on_iteration(solver%options, c_funloc(on_iteration), c_loc(solver%slot))
    if (error == 0) error = c_solver_create(solver%options, solver%handle)
    if (error /= 0) call solver%destroy()
  end subroutine

  subroutine destroy(solver)
    class(arcqk_solver), intent(inout) :: solver
    call c_solver_destroy(solver%handle)
    call c_options_destroy(solver%options)
    solver%handle = c_null_ptr
    solver%options = c_null_ptr
    if (associated(solver%slot)) deallocate (solver%slot)
  end subroutine

  ! Between solves, changes the options in "name=value name=value", and keeps the others.
  subroutine set_options(solver, options, error)
    class(arcqk_solver), intent(inout) :: solver
    character(*), intent(in) :: options
    integer, intent(out) :: error
    error = require_created(solver)
    if (error == 0) error = c_solver_parse_options(solver%handle, options//c_null_char)
  end subroutine

  ! x holds the last accepted point on return, also after an error.
  recursive subroutine minimize(solver, problem, x, summary, error)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    real(c_double), intent(inout) :: x(:)
    type(arcqk_report), intent(out) :: summary
    integer, intent(out) :: error
    type(binding) :: bound
    error = bind_problem(solver, problem, size(x, kind=c_int64_t), bound)
    if (error == 0) error = c_minimize(solver%handle, bound%problem, x, bound%report)
    call release(solver, bound, summary)
  end subroutine

  ! The lowest eigenvalue of H v = lambda B v, for the Hessian H at x and the diagonal matrix B of
  ! the masses. The report has "eigenvalue", "residual" and "converged".
  recursive subroutine lowest_mode(solver, problem, x, vector, report, error, masses)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    real(c_double), intent(in) :: x(:)
    real(c_double), allocatable, intent(out) :: vector(:)
    type(arcqk_report), intent(out) :: report
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: masses(:)
    type(binding) :: bound
    allocate (vector(size(x)), source=0.0_c_double)
    error = bind_problem(solver, problem, size(x, kind=c_int64_t), bound)
    if (error == 0 .and. present(masses)) &
      error = require_size("masses", size(masses, kind=c_int64_t), size(x, kind=c_int64_t))
    if (error == 0) &
      error = c_lowest_mode(solver%handle, bound%problem, x, masses, vector, bound%report)
    call release(solver, bound, report)
  end subroutine

  ! The derivatives of sum(weights*x) at the last answer x, which must be that of the problem's
  ! energy: by a kind's values and by its shared ones.
  recursive subroutine sensitivity(solver, problem, weights, kind, error, by_values, by_shared)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), intent(in) :: problem
    real(c_double), intent(in) :: weights(:)
    integer, intent(in) :: kind
    integer, intent(out) :: error
    real(c_double), allocatable, intent(out), optional :: by_values(:, :), by_shared(:)
    error = require_created(solver)
    if (error == 0) &
      error = find_sensitivity(solver%handle, problem%formulas, weights, kind, by_values, by_shared)
  end subroutine

  ! The same by the values of the fixed entries, with 0 for the other entries of x.
  recursive subroutine fixed_sensitivity(solver, problem, weights, by_fixed, error)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), intent(in) :: problem
    real(c_double), intent(in) :: weights(:)
    real(c_double), allocatable, intent(out) :: by_fixed(:)
    integer, intent(out) :: error
    error = require_created(solver)
    if (error == 0) error = find_fixed_sensitivity(solver%handle, problem%formulas, weights, by_fixed)
  end subroutine

  ! The report's "row" and "column" count from 1.
  recursive subroutine check_derivatives(solver, problem, x, report, error)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    real(c_double), intent(in) :: x(:)
    type(arcqk_report), intent(out) :: report
    integer, intent(out) :: error
    type(binding) :: bound
    error = bind_problem(solver, problem, size(x, kind=c_int64_t), bound)
    if (error == 0) error = c_check_derivatives(solver%handle, bound%problem, x, bound%report)
    call release(solver, bound, report)
  end subroutine

  ! The standard errors of a fit's parameters at its answer x: all, or those at the positions in
  ! `parameters`, which count from 1. One that the data do not determine is infinite.
  recursive subroutine covariance(solver, problem, x, standard_errors, report, error, matrix, &
                                  parameters, absolute_sigma)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    real(c_double), intent(in) :: x(:)
    real(c_double), allocatable, intent(out) :: standard_errors(:)
    type(arcqk_report), intent(out) :: report
    integer, intent(out) :: error
    real(c_double), allocatable, target, intent(out), optional :: matrix(:, :)
    integer, intent(in), optional :: parameters(:)
    logical, intent(in), optional :: absolute_sigma
    integer(c_int64_t), allocatable :: chosen(:)
    type(binding) :: bound
    type(c_ptr) :: address
    integer :: i, is_absolute
    if (present(parameters)) then
      allocate (chosen, source=int(parameters - 1, c_int64_t))
    else
      allocate (chosen, source=[(int(i - 1, c_int64_t), i=1, size(x))])
    end if
    allocate (standard_errors(size(chosen)))
    address = c_null_ptr
    if (present(matrix)) then
      allocate (matrix(size(chosen), size(chosen)))
      if (size(chosen) > 0) address = c_loc(matrix)
    end if
    is_absolute = 0
    if (present(absolute_sigma)) is_absolute = merge(1, 0, absolute_sigma)
    error = bind_problem(solver, problem, size(x, kind=c_int64_t), bound)
    if (error == 0) error = c_covariance(solver%handle, bound%problem, x, &
                                         size(chosen, kind=c_int64_t), chosen, is_absolute, &
                                         standard_errors, address, bound%report)
    call release(solver, bound, report)
  end subroutine

  ! Raises or lowers the flag that ends a solve within about one product. Any thread may call it.
  subroutine interrupt(solver, raised)
    class(arcqk_solver), intent(in) :: solver
    logical, intent(in) :: raised
    call c_options_interrupt(solver%options, merge(1, 0, raised))
  end subroutine

  integer function require_created(solver) result(error)
    class(arcqk_solver), intent(in) :: solver
    error = 0
    if (.not. associated(solver%slot)) error = refuse("the solver has not been created")
  end function

  integer function bind_problem(solver, problem, n, bound) result(error)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    integer(c_int64_t), intent(in) :: n
    type(binding), intent(out) :: bound
    error = require_created(solver)
    if (error /= 0) return
    bound%outer => solver%slot%problem
    solver%slot%problem => problem
    error = create_problem(solver%slot, n, bound%problem)
  end function

  subroutine release(solver, bound, report)
    class(arcqk_solver), intent(inout) :: solver
    type(binding), intent(in) :: bound
    type(arcqk_report), intent(out) :: report
    call copy_report(bound%report, report)
    call c_problem_destroy(bound%problem)
    if (associated(solver%slot)) solver%slot%problem => bound%outer
  end subroutine

end module
