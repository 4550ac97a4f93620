! The Fortran interface of arcqk. Reals are real64, and indices count from 1.
!
! A procedure that can fail sets `error` to something other than arcqk_ok, and
! arcqk_error_message() then names the cause. Numerical outcomes are the status of a report.
module arcqk
  use arcqk_loops
  use arcqk_patterns, only: arcqk_pattern, arcqk_compressed_rows, arcqk_compressed_columns, &
                            arcqk_triplets, arcqk_dense
  use arcqk_problems, only: arcqk_problem, arcqk_context, arcqk_reduction, arcqk_objective, &
                            arcqk_function, arcqk_product, arcqk_prepare, arcqk_on_iteration, &
                            arcqk_prepare_preconditioner, arcqk_matrix_function, &
                            arcqk_objective_and_gradient, arcqk_print_iteration, arcqk_step_limit
  use arcqk_reports
  use arcqk_shifted
  use arcqk_solvers
  use arcqk_sums, only: arcqk_formulas, arcqk_energy_formula, arcqk_residual_formula, arcqk_search
  implicit none
  private :: copy_report
end module
