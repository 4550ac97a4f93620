! Minimisation and the derivative check. Programs use the module arcqk.
module arcqk_solvers
  use arcqk_c
  use arcqk_callbacks
  use arcqk_problems
  use arcqk_reports
  implicit none
  private

  ! Keeps its memory from one solve to the next. Like a C handle it must be destroyed, and a copy
  ! refers to the same solver.
  type, public :: arcqk_solver
    private
    type(c_ptr) :: handle = c_null_ptr, options = c_null_ptr
    type(problem_slot), pointer :: slot => null()
  contains
    procedure :: create, destroy, minimize, check_derivatives, covariance, interrupt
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

  ! x holds the last accepted point on return, also after an error.
  recursive subroutine minimize(solver, problem, x, summary, error)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    real(c_double), intent(inout) :: x(:)
    type(arcqk_report), intent(out) :: summary
    integer, intent(out) :: error
    type(c_ptr) :: handle
    error = bind_problem(solver, problem, size(x, kind=c_int64_t), handle)
    if (error == 0) error = c_minimize(solver%handle, handle, x, summary%handle)
    call c_problem_destroy(handle)
  end subroutine

  ! The report's "row" and "column" count from 1.
  recursive subroutine check_derivatives(solver, problem, x, report, error)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    real(c_double), intent(in) :: x(:)
    type(arcqk_report), intent(out) :: report
    integer, intent(out) :: error
    type(c_ptr) :: handle
    error = bind_problem(solver, problem, size(x, kind=c_int64_t), handle)
    if (error == 0) error = c_check_derivatives(solver%handle, handle, x, report%handle)
    call c_problem_destroy(handle)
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
    type(c_ptr) :: handle, address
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
    error = bind_problem(solver, problem, size(x, kind=c_int64_t), handle)
    if (error == 0) error = c_covariance(solver%handle, handle, x, size(chosen, kind=c_int64_t), &
                                         chosen, is_absolute, standard_errors, address, &
                                         report%handle)
    call c_problem_destroy(handle)
  end subroutine

  ! Raises or lowers the flag that ends a solve within about one product. Any thread may call it.
  subroutine interrupt(solver, raised)
    class(arcqk_solver), intent(in) :: solver
    logical, intent(in) :: raised
    call c_options_interrupt(solver%options, merge(1, 0, raised))
  end subroutine

  integer function bind_problem(solver, problem, n, handle) result(error)
    class(arcqk_solver), intent(inout) :: solver
    type(arcqk_problem), target, intent(in) :: problem
    integer(c_int64_t), intent(in) :: n
    type(c_ptr), intent(out) :: handle
    handle = c_null_ptr
    if (associated(solver%slot)) then
      solver%slot%problem => problem
      error = create_problem(solver%slot, n, handle)
    else
      error = refuse("the solver has not been created")
    end if
  end function

end module
