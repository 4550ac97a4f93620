! Splines, principal values, sums, searches, travel and sensitivities in Fortran.
module job_cases
  use arcqk, only: arcqk_context
  use arcqk_symbols
  use cases, only: real64, check, check_error, near
  implicit none
  type(arcqk_spline) :: table
contains

  type(arcqk_symbol) function principal(x, values)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    type(arcqk_symbol) :: eigenvalues(2), singular(2)
    eigenvalues = arcqk_eigenvalues(x)
    singular = arcqk_singular_values(x)
    principal = table%at(eigenvalues(2), singular(1)*singular(2))
  end function

  type(arcqk_symbol) function tie(x, values)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    tie = values(1)*(x(1, 1) - values(2))**2
  end function

  type(arcqk_symbol) function itself(x, values)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    itself = x(1, 1)
  end function

  subroutine beyond_zero(x, indices, values, data)
    real(real64), intent(in) :: x(:)
    integer, allocatable, intent(out) :: indices(:, :)
    real(real64), allocatable, intent(out) :: values(:, :)
    class(*), pointer, intent(in) :: data
    if (x(2) <= 0) return
    indices = reshape([2], [1, 1])
    values = reshape([1d0], [1, 1])
  end subroutine

  subroutine radius(x, d, share, context)
    real(real64), intent(in) :: x(:), d(:)
    real(real64), intent(out) :: share
    type(arcqk_context), intent(inout) :: context
    share = 1/max(maxval(abs(d)), 1d0)
  end subroutine

end module

program main
  use arcqk
  use job_cases
  implicit none
  type(arcqk_problem) :: problem
  type(arcqk_solver) :: solver
  type(arcqk_report) :: report
  real(real64), allocatable :: by_values(:, :), by_shared(:), by_fixed(:)
  real(real64) :: x(2), energy
  integer :: error

  call table%create([1d0, 0d0], [0d0, 0d0], error)
  call check_error(error, arcqk_error_argument, "increasing")
  call table%create([0d0, 1d0], [0d0, 1d0, 3d0], reshape([0d0, 10d0, 1d0, 11d0, 3d0, 13d0], [2, 3]), error)
  call problem%formulas%create_energy(2, 2, error)
  call problem%formulas%add_energy(principal, reshape([1, 2], [2, 1]), error)
  call table%destroy()
  call problem%formulas%evaluate([1d0, 3d0, 0d0, 1d0], energy, error)
  call check(near([energy], [41d0]), "10 u + v, of the lower triangle's eigenvalue and the determinant")

  ! f = x2^2 where that is positive, plus m (x1 + x2 - b)^2 and a second sum without terms.
  call problem%formulas%create_energy(2, 1, error)
  call problem%formulas%add_search(tie, 1, 1, beyond_zero, error, shared=[0d0])
  call problem%formulas%add_sums(itself, 2, reshape([1, 2], [1, 2]), error, into=[2, 2])
  call problem%formulas%add_function(tie, [2], error, reshape([1d0, 3d0], [1, 2]), [10d0])
  call check(error == arcqk_ok, "add_function")
  call problem%formulas%set_terms(2, reshape([1], [1, 1]), error, into=[3])
  call check_error(error, arcqk_error_argument, "out of range")
  call problem%formulas%set_fixed([.true., .false.], error)
  call problem%formulas%set_fixed_values([2d0, 0d0], error)
  problem%step_limit => radius
  x = [0, -5]
  call solver%create(error)
  call solver%minimize(problem, x, report, error)
  call check(report%status() == arcqk_converged .and. near(x, [2d0, 6d0]), "the minimiser")
  call check(report%integer("iterations") >= 11, "steps within the limit")

  call solver%sensitivity(problem, [0d0, 1d0], 3, error, by_values, by_shared)
  call check(near([by_values, by_shared], [0d0, 0.5d0, 0.75d0]), "the sensitivities in data")
  call solver%fixed_sensitivity(problem, [0d0, 1d0], by_fixed, error)
  call check(near(by_fixed, [-0.75d0, 0d0]), "the sensitivity in the fixed value")
  call problem%formulas%set_shared(3, [9d0], error)
  call solver%sensitivity(problem, [0d0, 1d0], 3, error, by_values)
  call check_error(error, arcqk_error_argument, "has changed")
  call solver%destroy()
  call problem%formulas%destroy()
  deallocate (by_shared, by_fixed)
end program
