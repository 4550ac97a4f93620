! A sparse Hessian in Fortran: Bratu's problem u'' + exp(u) = 0 on (0, 1), with u = 0 at both ends.
! Its stable solution is a local minimiser of the integral of u'^2 / 2 - exp(u).
module bratu
  use, intrinsic :: iso_fortran_env, only: real64
  use arcqk
  implicit none

  integer, parameter :: n = 199
  real(real64), parameter :: h = 1.0_real64/(n + 1)

contains

  subroutine energy(u, f, context)
    real(real64), intent(in) :: u(:)
    real(real64), intent(out) :: f
    type(arcqk_context), intent(inout) :: context
    f = (u(1)**2 + sum((u(2:) - u(:n - 1))**2) + u(n)**2)/(2*h) - h*sum(exp(u))
  end subroutine

  subroutine gradient(u, g, context)
    real(real64), intent(in) :: u(:)
    real(real64), intent(out) :: g(:)
    type(arcqk_context), intent(inout) :: context
    g = (2*u - eoshift(u, 1) - eoshift(u, -1))/h - h*exp(u)
  end subroutine

  ! The upper triangle by rows: (1, 1), (1, 2), (2, 2), (2, 3), ..., (n, n).
  subroutine hessian(u, values, context)
    real(real64), intent(in) :: u(:)
    real(real64), intent(out) :: values(:)
    type(arcqk_context), intent(inout) :: context
    values(1::2) = 2/h - h*exp(u)
    values(2::2) = -1/h
  end subroutine

end module

program example
  use bratu
  implicit none
  type(arcqk_problem) :: problem
  type(arcqk_solver) :: solver
  type(arcqk_report) :: summary
  real(real64) :: u(n)
  integer :: i, error

  problem%objective => energy
  problem%gradient => gradient
  problem%hessian_values => hessian
  problem%hessian_pattern = arcqk_compressed_rows(n, n, offsets=[(2*i - 1, i=1, n), 2*n], &
                                                  column_indices=[(i, i + 1, i=1, n - 1), n])
  u = 0
  call solver%create(error, options="atol=1e-9 rtol=0")
  if (error == arcqk_ok) call solver%minimize(problem, u, summary, error)
  if (error /= arcqk_ok) then
    print '(a)', arcqk_error_message()
    error stop
  end if

  print '(a)', summary%text("message")
  print '(a, f9.7)', "u(1/2) = ", u((n + 1)/2)
  if (summary%status() /= arcqk_converged) error stop
  ! The exact value is 2 log(cosh(t / 4)), where t = sqrt(2) cosh(t / 4).
  if (abs(u((n + 1)/2) - 0.1405392_real64) > 1e-6_real64) error stop
  call solver%destroy()
end program
