! Threads read texts of different lengths at once.
program texts
  use cases
  implicit none
  type(host), target :: h
  type(arcqk_problem) :: problem
  type(arcqk_solver) :: solver
  type(arcqk_report) :: report
  real(real64) :: x(3) = 0
  integer :: error, i, wrong

  problem%objective => objective
  problem%gradient => gradient
  problem%data => h
  call solver%create(error, "backend=tbb")
  call solver%minimize(problem, x, report, error)
  wrong = 0
  !$omp parallel do num_threads(4) reduction(+:wrong)
  do i = 1, 400000
    if (report%text("backend")//"." /= "tbb.") wrong = wrong + 1
    if (report%text("status")//"." /= "converged.") wrong = wrong + 1
  end do
  call check(wrong == 0, "every text is whole")
  call solver%destroy()
end program
