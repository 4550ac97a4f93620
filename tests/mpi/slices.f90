! Two ranks minimise sum cosh(x_i) from different starts, with three unknowns each: by differences, and
! then from their rows of the Hessian.
module slices
  use, intrinsic :: iso_fortran_env, only: real64
  use arcqk
  implicit none
contains
  subroutine objective(x, f, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f
    type(arcqk_context), intent(inout) :: context
    f = sum(cosh(x))
  end subroutine

  subroutine gradient(x, g, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: g(:)
    type(arcqk_context), intent(inout) :: context
    g = sinh(x)
  end subroutine

  subroutine hessian(x, values, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: values(:)
    type(arcqk_context), intent(inout) :: context
    values = cosh(x)
  end subroutine
end module

program main
  use arcqk_mpi
  use mpi_f08
  use slices
  implicit none
  type(arcqk_problem) :: problem
  type(arcqk_solver) :: solver
  type(arcqk_report) :: summary
  real(real64) :: x(3)
  integer :: level, rank, error

  call MPI_Init_thread(MPI_THREAD_FUNNELED, level)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  problem%objective => objective
  problem%gradient => gradient
  x = [1, 2, 3] - 4*rank

  call arcqk_create_mpi_reduction(MPI_COMM_WORLD%MPI_VAL, 0, problem%reduction, error)
  if (error == arcqk_ok) call solver%create(error, "hessian=fd")
  if (error == arcqk_ok) call solver%minimize(problem, x, summary, error)
  if (error /= arcqk_ok) error stop arcqk_error_message()
  if (summary%status() /= arcqk_converged) error stop summary%text("message")
  if (summary%integer("n") /= 6) error stop "n is not the sum over the ranks"
  if (abs(summary%number("objective") - 6) > 1e-9_real64) error stop "f is not the minimum"
  call solver%destroy()

  problem%hessian_values => hessian
  problem%hessian_pattern = arcqk_compressed_rows(3, 6, [1, 2, 3, 4], [1, 2, 3] + 3*rank)
  x = [1, 2, 3] - 4*rank
  call solver%create(error)
  if (error == arcqk_ok) call solver%minimize(problem, x, summary, error)
  if (error /= arcqk_ok) error stop arcqk_error_message()
  if (summary%text("route") /= "pooled") error stop summary%text("route")
  if (summary%text("hessian") /= "sparse") error stop "the rows were not used"
  if (maxval(abs(x)) > 1e-6_real64) error stop "x is not the minimiser"

  call solver%destroy()
  call arcqk_destroy_mpi_reduction(problem%reduction)
  call MPI_Finalize()
end program
