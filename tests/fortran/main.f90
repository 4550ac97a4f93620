! Runs the case that the argument names.
program main
  use cases
  implicit none
  type(host), target :: h
  type(arcqk_problem) :: problem
  type(arcqk_solver) :: solver
  type(arcqk_report) :: report
  real(real64) :: x(3)
  character(20) :: name
  integer :: error

  problem%objective => objective
  problem%gradient => gradient
  problem%data => h
  x = -2
  call solver%create(error, "atol=1e-9 rtol=0")
  call check(error == arcqk_ok, "create")

  call get_command_argument(1, name)
  select case (name)
  case ("products"); call products()
  case ("combined"); call combined()
  case ("bounds"); call bounds()
  case ("sparse"); call sparse()
  case ("changing"); call changing()
  case ("stop"); call stops()
  case ("failure"); call failure()
  case ("refusals"); call refusals()
  case ("derivatives"); call derivatives()
  case ("least_squares"); call least_squares()
  case ("shifted"); call shifted()
  case ("loops"); call loops()
  case default; error stop "unknown case"
  end select
  call solver%destroy()

contains

  subroutine solve(point, expected)
    real(real64), intent(inout) :: point(:)
    real(real64), intent(in) :: expected(:)
    point = -2
    call solver%minimize(problem, point, report, error)
    call check(error == arcqk_ok, "minimize")
    call check(report%status() == arcqk_converged, report%text("message"))
    call check(near(point, expected), "the minimiser")
  end subroutine

  subroutine combined()
    problem%objective => null()
    problem%gradient => null()
    problem%objective_and_gradient => objective_and_gradient
    problem%on_iteration => arcqk_print_iteration
    problem%coordinates = [0, 0, 1]
    problem%near_null_vectors = reshape([1, 1, 1], [3, 1])
    call solve(x, h%target)
    problem%coordinates = [0, 1]
    call solver%minimize(problem, x, report, error)
    call check_error(error, arcqk_error_argument, "coordinates has 2 entries")
  end subroutine

  subroutine bounds()
    problem%upper_bounds = [h%target(1) - 1, huge(x), huge(x)]
    call solve(x, h%target - [1, 0, 0])
    call check(report%integer("active_bounds") == 1, "the count of active bounds")
    problem%lower_bounds = [0, 1]
    call solver%minimize(problem, x, report, error)
    call check_error(error, arcqk_error_argument, "lower_bounds has 2 entries")
  end subroutine

  subroutine products()
    real(real64) :: table(2, 3)
    problem%hessian_product => hessian_product
    problem%preconditioner => preconditioner
    problem%prepare => prepare
    table = 7
    call solve(table(1, :), h%target)
    call check(near(table(2, :), [7, 7, 7]*1.0_real64), "what lies between a section's entries")
    call check(h%prepared > 0 .and. h%preconditioned > 0, "the optional callbacks")
    call check(report%text("status") == "converged", "a text")
    call check(near([report%number("objective")], [3.0_real64]), "a number")
    call check(report%integer("n") == 3, "an integer")
    call check(report%integer("colour") == -1, "an unknown name")

    nullify(problem%preconditioner)
    problem%preconditioner_pattern = arcqk_triplets(3, 3, [1, 2, 3], [1, 2, 3])
    problem%preconditioner_values = [2, 2, 2]
    table = 7
    call solve(table(1, :), h%target)
    call check(report%text("preconditioner") == "user", "a preconditioner's matrix")
    problem%preconditioner_values = [2, 2]
    call solver%minimize(problem, table(1, :), report, error)
    call check_error(error, arcqk_error_argument, "preconditioner_values has 2 entries")
  end subroutine

  subroutine changing()
    problem%hessian_matrix => hessian_matrix
    call solve(x, h%target)
    call check(report%text("hessian") == "sparse", "the Hessian's source")
  end subroutine

  subroutine sparse()
    integer, parameter :: narrow(4) = [1, 2, 3, 4]
    integer(int64), parameter :: wide(4) = narrow, n = 3
    call solve_with(arcqk_compressed_rows(3, 3, narrow, narrow(:3)))
    call solve_with(arcqk_compressed_rows(n, n, wide, wide(:3)))
    call solve_with(arcqk_compressed_columns(3, 3, narrow, narrow(:3)))
    call solve_with(arcqk_compressed_columns(n, n, wide, wide(:3)))
    call solve_with(arcqk_triplets(3, 3, narrow(:3), narrow(:3)))
    call solve_with(arcqk_triplets(n, n, wide(:3), wide(:3)))
  end subroutine

  subroutine solve_with(pattern)
    type(arcqk_pattern), intent(in) :: pattern
    problem%hessian_pattern = pattern
    problem%hessian_values => diagonal
    call solve(x, h%target)
    call check(report%text("hessian") == "sparse", "the kind of Hessian")
  end subroutine

  subroutine stops()
    problem%hessian_product => hessian_product
    problem%on_iteration => stop_at_two
    call solver%minimize(problem, x, report, error)
    call check(report%status() == arcqk_stopped, "a callback's stop")
    call check(report%integer("iterations") == 2, "the iteration of the stop")
    call solver%interrupt(.true.)
    call solver%minimize(problem, x, report, error)
    call check(report%status() == arcqk_interrupted, "an interruption")
  end subroutine

  subroutine failure()
    problem%hessian_product => hessian_product
    h%broken = .true.
    call solver%minimize(problem, x, report, error)
    call check_error(error, arcqk_error_callback, "the mesh is tangled")
    call check(report%status() == arcqk_no_status, "no summary after an error")
    h%broken = .false.
    call solve(x, h%target)
  end subroutine

  subroutine refusals()
    problem%hessian_values => diagonal
    call refused("without their pattern")
    problem%hessian_pattern = arcqk_compressed_rows(3, 3, [1, 2, 3], [1, 2, 3])
    call refused("offsets has 3 entries; it needs 4")
    problem%hessian_pattern = arcqk_triplets(3, 3, [0, 1, 2], [0, 1, 2])
    call refused(" 0")
    problem%gradient => null()
    problem%objective => null()
    call refused("either an objective or residuals")
    call solver%create(error, "colour=red")
    call check_error(error, arcqk_error_argument, "colour")
    call refused("has not been created")
  end subroutine

  subroutine refused(cause)
    character(*), intent(in) :: cause
    call solver%minimize(problem, x, report, error)
    call check_error(error, arcqk_error_argument, cause)
  end subroutine

  subroutine derivatives()
    problem%hessian_product => hessian_product
    problem%hessian_diagonal => diagonal
    call solver%check_derivatives(problem, x, report, error)
    call check(report%integer("passed") == 1, "right derivatives")
    h%gradient_error = 1
    call solver%check_derivatives(problem, x, report, error)
    call check(report%integer("passed") == 0, "a wrong gradient")
    call check(report%integer("row") == 2, "the row, counted from 1")
  end subroutine

  subroutine least_squares()
    real(real64), allocatable :: errors(:), matrix(:, :)
    problem%objective => null()
    problem%gradient => null()
    problem%residuals => residuals
    problem%residual_count = 3
    problem%jacobian_product => jacobian_product
    call refused("go together")
    problem%jacobian_transpose_product => jacobian_transpose_product
    call solve(x(:2), [3, 2]*1.0_real64)

    problem%jacobian_product => null()
    problem%jacobian_transpose_product => null()
    problem%jacobian_pattern = arcqk_dense(3, 2)
    problem%jacobian_values => jacobian
    problem%block_sizes = [1, 1]
    call solve(x(:2), [3, 2]*1.0_real64)

    problem%jacobian_values => null()
    problem%residual_group_sizes = [2, 1]
    call solver%create(error)
    call solve(x(:2), [3, 2]*1.0_real64)
    call solver%covariance(problem, x(:2), errors, report, error, matrix, [2, 1], .true.)
    call check(error == arcqk_ok, "covariance")
    call check(near(matmul(matmul(transpose(a), a), matrix(2:1:-1, 1)), [0, 1]*1.0_real64), &
               "a column of the inverse")
    call check(near(errors**2, [matrix(1, 1), matrix(2, 2)]), "the standard errors")
  end subroutine

  subroutine shifted()
    real(real64), parameter :: shifts(2) = [4, 0], values(4) = [1, 9, -3, 9]
    type(arcqk_shifted_solver) :: family
    type(arcqk_operator) :: products
    type(arcqk_pattern) :: pattern

    products%rows = 3
    products%columns = 2
    products%product => multiply
    products%transpose_product => multiply_transposed
    call family%create(arcqk_least_squares, products, b(:2), shifts, error)
    call check_error(error, arcqk_error_argument, "b has 2 entries; it needs 3")
    call family%create(arcqk_least_squares, products, b, shifts, error, "krylov=lsmr")
    call family%solve(2, error)
    report = family%result(2)
    call check(near(report%x(), [3, 2]*1.0_real64), "the shift asked for")
    report = family%result(1)
    call check(report%status() == arcqk_paused, "the shift not asked for")

    pattern = arcqk_triplets(2, 2, [1, 2], [1, 2])
    call family%create(arcqk_symmetric, pattern, values(::2), b(:2), shifts, error)
    call family%solve_all(error)
    report = family%result(1)
    call check(near(report%x(), [0.2_real64, 4.0_real64]), "a definite shift")
    report = family%result(2)
    call check(report%status() == arcqk_indefinite, "an indefinite shift")
    report = family%result(3)
    call check(report%status() == arcqk_no_status, "a position out of range")
    call family%destroy()
  end subroutine

  subroutine loops()
    integer(int64), parameter :: count = 1000000
    real(real64) :: total
    call arcqk_parallel_loop(count, add_positions, error, sum=total, cost=10)
    call check(error == arcqk_ok .and. nint(total, int64) == count*(count + 1)/2, "a sum")
    call arcqk_parallel_loop(count, add_positions, error, data=h)
    call check_error(error, arcqk_error_callback, "the first range")
  end subroutine

end program
