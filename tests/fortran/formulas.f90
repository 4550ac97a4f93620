! Formulas in Fortran, against the same expressions on plain numbers.
module formula_cases
  use cases, only: real64, check, check_error, near
  use arcqk_symbols
  implicit none
contains

  type(arcqk_symbol) function mixture(x, values)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    type(arcqk_symbol) :: m(3, 3)
    m = matmul(transpose(x), arcqk_constant(reshape([2, 0, 0, 0, 2, 0, 0, 0, 2], [3, 3])))
    mixture = arcqk_det(m)/8 - dot_product(arcqk_cross(x(:, 1), x(:, 2)), x(:, 3)) &
              + arcqk_trace(matmul(arcqk_inverse(m), m)) + sum(matmul(x, x(:, 1))) &
              + arcqk_where(x(1, 1) > 0 .and. .not. x(2, 1) >= 9.0, sin(x(1, 1))**2, log(-x(1, 1))) &
              + 2**values(1)/norm2(x(:, 2)) - max(1.5_real64, x(3, 3)) + atan2(x(1, 2), 2)
  end function

  real(real64) function plain_mixture(x, value)
    real(real64), intent(in) :: x(3, 3), value
    plain_mixture = 3 + sum(matmul(x, x(:, 1))) + sin(x(1, 1))**2 + 2**value/norm2(x(:, 2)) &
                    - max(1.5_real64, x(3, 3)) + atan2(x(1, 2), 2.0_real64)
  end function

  subroutine gap(x, values, residuals)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    type(arcqk_symbol), intent(out) :: residuals(:)
    residuals = x(:, 2) - x(:, 1) - values
  end subroutine

  type(arcqk_symbol) function unknown_function(x, values)
    type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    unknown_function = 1 + arcqk_apply("gamma", x(1, 1))
  end function

end module

program main
  use arcqk
  use formula_cases
  implicit none
  type(arcqk_problem) :: problem
  type(arcqk_solver) :: solver
  type(arcqk_report) :: report
  real(real64) :: x(9), energy, gradient(9), shifted(9)
  integer :: error

  x = [1, 2, 3, -1, 4, 2, 0, 1, 5]
  call problem%formulas%create_energy(3, 3, error)
  call problem%formulas%add_energy(mixture, reshape([1, 2, 3], [3, 1]), error, reshape([3d0], [1, 1]))
  call check(error == arcqk_ok, "add_energy")
  call problem%formulas%evaluate(x, energy, error, gradient)
  call check(near([energy], [plain_mixture(x, 3d0)]), "the energy")
  shifted = x
  shifted(4) = x(4) + 1d-7
  call check(near(gradient(4:4), [(plain_mixture(shifted, 3d0) - plain_mixture(x, 3d0))/1d-7]), &
             "the gradient")
  call problem%formulas%add_energy(unknown_function, reshape([1], [1, 1]), error)
  call check_error(error, arcqk_error_argument, "'gamma'")
  call problem%formulas%set_terms(1, reshape([0, 1, 2], [3, 1]), error, reshape([3d0], [1, 1]))
  call check_error(error, arcqk_error_argument, "count from 1")
  call problem%formulas%set_values(1, reshape([3d0, 4d0], [2, 1]), error)
  call check_error(error, arcqk_error_argument, "values has 2 entries")

  call problem%formulas%create_residuals(2, 2, error)
  call problem%formulas%add_residuals(gap, 2, reshape([1, 2], [2, 1]), error, reshape([1d0, 2d0], [2, 1]))
  call problem%formulas%set_fixed([.true., .true., .false., .false.], error)
  call problem%formulas%set_values(1, reshape([10d0, 20d0], [2, 1]), error)
  problem%upper_bounds = [0, 0, 50, 15]
  call solver%create(error)
  call solver%minimize(problem, x(:4), report, error)
  call check(error == arcqk_ok .and. report%status() == arcqk_converged, "minimize")
  call check(near(x(:4), [1d0, 2d0, 11d0, 15d0]), "the minimiser")
  call solver%minimize(problem, x, report, error)
  call check_error(error, arcqk_error_argument, "x has 9 entries")
  call solver%destroy()
  call problem%formulas%destroy()
end program
