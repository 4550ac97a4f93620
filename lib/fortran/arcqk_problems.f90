! Problems and their callbacks; problem.hpp has the rules. Programs use the module arcqk.
module arcqk_problems
  use arcqk_c
  use arcqk_patterns
  use arcqk_reports
  use arcqk_sums
  implicit none
  private
  public :: arcqk_objective, arcqk_function, arcqk_product, arcqk_prepare, arcqk_on_iteration
  public :: arcqk_objective_and_gradient, arcqk_print_iteration, arcqk_prepare_preconditioner
  public :: arcqk_matrix_function, arcqk_step_limit, evaluate, outcome, watch

  ! The last argument of every callback.
  type, public :: arcqk_context
    class(*), pointer :: data => null()  ! what the problem, operator or loop was given
    logical, private :: failed = .false.
    type(c_ptr), private :: iteration = c_null_ptr  ! the C interface's, inside `on_iteration`
  contains
    procedure :: fail  ! (message): once the callback returns, ends with arcqk_error_callback
    procedure :: converge  ! (): says, inside `on_iteration`, that x meets a test of your own
  end type

  ! An arcqk_reduction of arcqk.h, with its data. The module arcqk_mpi makes one.
  type, public :: arcqk_reduction
    type(c_funptr) :: function = c_null_funptr
    type(c_ptr) :: data = c_null_ptr
  end type

  abstract interface
    subroutine arcqk_objective(x, f, context)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: f
      type(arcqk_context), intent(inout) :: context
    end subroutine
    subroutine arcqk_objective_and_gradient(x, f, gradient, context)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: f, gradient(:)
      type(arcqk_context), intent(inout) :: context
    end subroutine
    subroutine arcqk_function(x, result, context)
      import
      real(c_double), intent(in) :: x(:)
      real(c_double), intent(out) :: result(:)
      type(arcqk_context), intent(inout) :: context
    end subroutine
    subroutine arcqk_product(x, v, result, context)
      import
      real(c_double), intent(in) :: x(:), v(:)
      real(c_double), intent(out) :: result(:)
      type(arcqk_context), intent(inout) :: context
    end subroutine
    ! On entry, `pattern` and `values` are as this callback left them, if it has been called.
    subroutine arcqk_matrix_function(x, pattern, values, context)
      import
      real(c_double), intent(in) :: x(:)
      type(arcqk_pattern), intent(inout) :: pattern
      real(c_double), allocatable, intent(inout) :: values(:)
      type(arcqk_context), intent(inout) :: context
    end subroutine
    subroutine arcqk_prepare(x, context)
      import
      real(c_double), intent(in) :: x(:)
      type(arcqk_context), intent(inout) :: context
    end subroutine
    subroutine arcqk_prepare_preconditioner(x, stiffness, context)
      import
      real(c_double), intent(in) :: x(:), stiffness(:)
      type(arcqk_context), intent(inout) :: context
    end subroutine
    ! The largest share of the move d that may be taken from x.
    subroutine arcqk_step_limit(x, d, share, context)
      import
      real(c_double), intent(in) :: x(:), d(:)
      real(c_double), intent(out) :: share
      type(arcqk_context), intent(inout) :: context
    end subroutine
    subroutine arcqk_on_iteration(iteration, stop, context)
      import
      type(arcqk_report), intent(in) :: iteration
      logical, intent(inout) :: stop  ! false on entry
      type(arcqk_context), intent(inout) :: context
    end subroutine
  end interface

  ! Give `objective` and `gradient`, or `objective_and_gradient`; or else `residual_count` and
  ! `residuals`; or else create `formulas`. Derivatives that are left out come from differences.
  type, public :: arcqk_problem
    class(*), pointer :: data => null()

    procedure(arcqk_objective), pointer, nopass :: objective => null()
    procedure(arcqk_function), pointer, nopass :: gradient => null()
    procedure(arcqk_product), pointer, nopass :: hessian_product => null()
    type(arcqk_pattern) :: hessian_pattern
    procedure(arcqk_function), pointer, nopass :: hessian_values => null()
    procedure(arcqk_function), pointer, nopass :: hessian_diagonal => null()

    integer(c_int64_t) :: residual_count = 0
    procedure(arcqk_function), pointer, nopass :: residuals => null()
    type(arcqk_pattern) :: jacobian_pattern
    procedure(arcqk_function), pointer, nopass :: jacobian_values => null()
    procedure(arcqk_product), pointer, nopass :: jacobian_product => null()
    procedure(arcqk_product), pointer, nopass :: jacobian_transpose_product => null()
    integer(c_int64_t), allocatable :: block_sizes(:)

    procedure(arcqk_product), pointer, nopass :: preconditioner => null()
    procedure(arcqk_prepare), pointer, nopass :: prepare => null()
    procedure(arcqk_on_iteration), pointer, nopass :: on_iteration => null()
    type(arcqk_reduction) :: reduction

    procedure(arcqk_objective_and_gradient), pointer, nopass :: objective_and_gradient => null()
    real(c_double), allocatable :: coordinates(:)
    real(c_double), allocatable :: near_null_vectors(:, :)  ! one in each column
    real(c_double), allocatable :: lower_bounds(:), upper_bounds(:)
    integer(c_int64_t), allocatable :: residual_group_sizes(:)
    procedure(arcqk_prepare_preconditioner), pointer, nopass :: prepare_preconditioner => null()
    type(arcqk_formulas) :: formulas
    type(arcqk_pattern) :: preconditioner_pattern
    real(c_double), allocatable :: preconditioner_values(:)
    procedure(arcqk_matrix_function), pointer, nopass :: hessian_matrix => null()
    procedure(arcqk_matrix_function), pointer, nopass :: jacobian_matrix => null()
    procedure(arcqk_step_limit), pointer, nopass :: step_limit => null()
  end type

contains

  recursive subroutine fail(context, message)
    class(arcqk_context), intent(inout) :: context
    character(*), intent(in) :: message
    context%failed = c_fail(trim(message)//c_null_char) /= 0
  end subroutine

  subroutine converge(context)
    class(arcqk_context), intent(inout) :: context
    if (c_converge(context%iteration) /= 0) call context%fail("only on_iteration may call converge")
  end subroutine

  ! A ready-made `on_iteration`, which prints the programs' table.
  subroutine arcqk_print_iteration(iteration, stop, context)
    type(arcqk_report), intent(in) :: iteration
    logical, intent(inout) :: stop
    type(arcqk_context), intent(inout) :: context
    character(:), allocatable :: lines
    integer :: line_end
    type(c_ptr) :: address
    address = c_report_table_lines(context%iteration)
    lines = from_c(address)
    do while (len(lines) > 0)
      line_end = index(lines, new_line(lines))
      print "(a)", lines(:line_end - 1)
      lines = lines(line_end + 1:)
    end do
  end subroutine

  ! What a C callback returns.
  pure integer(c_int) function outcome(context)
    type(arcqk_context), intent(in) :: context
    outcome = merge(1, 0, context%failed)
  end function

  ! Shows an iteration of the C interface to the callback.
  recursive integer(c_int) function watch(callback, data, iteration, stop)
    procedure(arcqk_on_iteration) :: callback
    class(*), pointer, intent(in) :: data
    type(c_ptr), intent(in) :: iteration
    integer(c_int), intent(out) :: stop
    type(arcqk_context) :: context
    type(arcqk_report) :: report
    logical :: asked
    context%data => data
    context%iteration = iteration
    asked = .false.
    call copy_report(iteration, report)
    call callback(report, asked, context)
    stop = merge(1, 0, asked)
    watch = outcome(context)
  end function

  recursive integer(c_int) function evaluate(callback, data, x, result)
    procedure(arcqk_function) :: callback
    class(*), pointer, intent(in) :: data
    real(c_double), intent(in) :: x(:)
    real(c_double), intent(out) :: result(:)
    type(arcqk_context) :: context
    context%data => data
    call callback(x, result, context)
    evaluate = outcome(context)
  end function

end module
