! One solver for several jobs: other options, reports that are kept, and modes.
module reuse_cases
  use cases, only: real64, check, check_error, near, host, objective, gradient, hessian_product
  use arcqk
  use arcqk_symbols
  implicit none
  type(arcqk_solver) :: solver
  type(arcqk_report) :: start
contains

  subroutine meddle(iteration, stop, context)
    type(arcqk_report), intent(in) :: iteration
    logical, intent(inout) :: stop
    type(arcqk_context), intent(inout) :: context
    type(arcqk_problem), target :: other
    type(arcqk_report) :: summary
    real(real64) :: y(1)
    integer :: error
    call solver%set_options("max-iterations=1", error)
    call check_error(error, arcqk_error_argument, "cannot be changed inside its callbacks")
    other%objective => misplaced
    y = 0
    call solver%minimize(other, y, summary, error)
    call check_error(error, arcqk_error_argument, "in use")
  end subroutine

  subroutine keep_start(iteration, stop, context)
    type(arcqk_report), intent(in) :: iteration
    logical, intent(inout) :: stop
    type(arcqk_context), intent(inout) :: context
    if (iteration%integer("iterations") == 0) start = iteration
  end subroutine

  subroutine loose_test(iteration, stop, context)
    type(arcqk_report), intent(in) :: iteration
    logical, intent(inout) :: stop
    type(arcqk_context), intent(inout) :: context
    if (iteration%number("gradient_norm") < 1) call context%converge()
  end subroutine

  subroutine misplaced(x, f, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f
    type(arcqk_context), intent(inout) :: context
    f = sum(x**2)
    call context%converge()
  end subroutine

  subroutine parallax(x, values, residuals)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    type(arcqk_symbol), intent(out) :: residuals(:)
    residuals(1) = 1/abs(x(1, 1)) - values(1)
  end subroutine

  type(arcqk_symbol) function spring(x, values)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    spring = (x(1, 2) - x(1, 1))**2/2
  end function

end module

program main
  use reuse_cases
  implicit none
  type(host), target :: h
  type(arcqk_problem) :: problem
  type(arcqk_report) :: report
  real(real64) :: x(3)
  character(20) :: name
  integer :: error, i

  problem%objective => objective
  problem%gradient => gradient
  problem%hessian_product => hessian_product
  problem%data => h
  call solver%create(error)
  call get_command_argument(1, name)
  select case (name)
  case ("options"); call options()
  case ("kept_reports"); call kept_reports()
  case ("runaways"); call runaways()
  case ("own_test"); call own_test()
  case ("modes"); call modes()
  case default; error stop "unknown case"
  end select
  call solver%destroy()

contains

  subroutine solve(status)
    integer, intent(in) :: status
    x = -2
    call solver%minimize(problem, x, report, error)
    if (report%status() /= status) call check(.false., "the status of: "//report%text("message"))
  end subroutine

  subroutine options()
    call solver%set_options("max-iterations=2", error)
    call solver%set_options("hessian=lbfgs", error)
    call solver%set_options("max-iterations=9 colour=red", error)
    call check_error(error, arcqk_error_argument, "colour")
    call solve(arcqk_iteration_limit)
    call check(report%integer("iterations") == 2, "the earlier option stays")
    call check(report%text("hessian") == "lbfgs", "the later option")
    call solver%set_options("max-iterations=1000", error)
    problem%on_iteration => meddle
    call solve(arcqk_converged)
    call check(near(x, h%target), "refused calls leave the solve alone")
    call solver%interrupt(.true.)
    call solve(arcqk_interrupted)
    call solver%destroy()
    call solver%set_options("rtol=0", error)
    call check_error(error, arcqk_error_argument, "has not been created")
  end subroutine

  subroutine kept_reports()
    type(arcqk_report) :: kept(2)
    problem%on_iteration => keep_start
    call solve(arcqk_converged)
    kept(1) = report
    call solver%set_options("max-iterations=1", error)
    call solve(arcqk_iteration_limit)
    kept(2) = report
    call solver%destroy()
    call check(kept(1)%text("status") == "converged", "the first status")
    call check(kept(1)%text("stability") == "shown", "the stability")
    call check(near([kept(1)%number("objective")], [3d0]), "the first objective")
    call check(kept(1)%number("times.objective") > 0, "a phase's time")
    call check(near([kept(2)%number("iterations")], [1d0]), "an integer as a number")
    call check(size(kept(2)%indices("runaways")) == 0, "an empty list")
    call check(near(start%x(), [-2d0, -2d0, -2d0]), "an iteration's x")
    call check(len(report%text("colour")) == 0, "an unknown text")
    call check(size(report%indices("colour")) == 0, "an unknown list")
    call check(index(arcqk_error_message(), "no list 'colour'; it has runaways") > 0, "its message")
  end subroutine

  ! No depth gives a negative parallax.
  subroutine runaways()
    type(arcqk_problem) :: fit
    real(real64) :: depths(200), seen(1, 400)
    integer :: nodes(1, 400)
    nodes(1, :) = reshape(spread([(i, i=1, 200)], 1, 2), [400])
    seen(1, :) = 1 + cos([(1d0*i, i=1, 400)])/4
    where (nodes == 78) seen = -0.05d0
    call fit%formulas%create_residuals(200, 1, error)
    call fit%formulas%add_residuals(parallax, 1, nodes, error, seen)
    depths = 1
    call solver%minimize(fit, depths, report, error)
    call check(near(1d0*report%indices("runaways"), [78d0]), "the runaway, counted from 1")
    call fit%formulas%destroy()
  end subroutine

  subroutine own_test()
    problem%on_iteration => loose_test
    call solve(arcqk_converged)
    call check(report%number("gradient_norm") < 1, "the caller's test")
    call check(.not. near(x, h%target), "an early end")
    problem%objective => misplaced
    call solve(arcqk_no_status)
    call check_error(error, arcqk_error_callback, "only on_iteration may call converge")
  end subroutine

  subroutine modes()
    integer, parameter :: n = 30
    real(real64), parameter :: angle = acos(-1d0)/n
    type(arcqk_problem) :: chain
    real(real64), allocatable :: vector(:)
    real(real64) :: rest(0:n)
    call solver%lowest_mode(problem, h%target + [2, 0, 1], vector, report, error)
    call check(near([report%number("eigenvalue")], [1d0]), "the least of cosh(x - target)")
    call solver%lowest_mode(problem, h%target, vector, report, error, masses=[1d0, 2d0, 4d0])
    call check(near([report%number("eigenvalue"), abs(vector)], [1, 0, 0, 2]/4d0), "the heaviest")
    call solver%lowest_mode(problem, h%target, vector, report, error, masses=[1d0])
    call check_error(error, arcqk_error_argument, "masses has 1 entries")

    call chain%formulas%create_energy(n + 1, 1, error)
    call chain%formulas%add_energy(spring, reshape([(i, i + 1, i=1, n)], [2, n]), error)
    call chain%formulas%set_fixed([(mod(i, n) == 0, i=0, n)], error)
    rest = 0
    call solver%lowest_mode(chain, rest, vector, report, error)
    call check(report%integer("converged") == 1, "a chain's mode")
    call check(near([report%number("eigenvalue")], [2 - 2*cos(angle)]), "its eigenvalue")
    call check(near(abs(vector), sqrt(2d0/n)*sin([(angle*i, i=0, n)])), "half a sine wave")
    call chain%formulas%destroy()
  end subroutine

end program
