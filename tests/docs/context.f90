! The names that a Fortran fragment in the docs may use without declaring them; see snippets.py.
module context
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use arcqk
  implicit none
  integer :: n, error
  real(real64), allocatable :: x(:)
  type(arcqk_problem) :: problem
  type(arcqk_solver) :: solver
  type(arcqk_report) :: summary
end module
