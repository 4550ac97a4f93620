! The functions of arcqk.h that are about formulas. Programs use the module arcqk instead.
module arcqk_c_formulas
  use, intrinsic :: iso_c_binding
  implicit none

  type, bind(c) :: c_term
    type(c_funptr) :: formula
    type(c_ptr) :: data
    integer(c_int64_t) :: nodes, values, shared, results
    integer(c_int) :: base
  end type

  interface
    integer(c_int) function c_create_energy(nodes, fields, formulas) &
        bind(c, name="arcqk_formulas_create_energy")
      import
      integer(c_int64_t), value :: nodes, fields
      type(c_ptr), intent(out) :: formulas
    end function
    integer(c_int) function c_create_residuals(nodes, fields, grouped, formulas) &
        bind(c, name="arcqk_formulas_create_residuals")
      import
      integer(c_int64_t), value :: nodes, fields
      integer(c_int), value :: grouped
      type(c_ptr), intent(out) :: formulas
    end function
    subroutine c_destroy(formulas) bind(c, name="arcqk_formulas_destroy")
      import
      type(c_ptr), value :: formulas
    end subroutine
    integer(c_int) function c_add_term(formulas, term, kind) &
        bind(c, name="arcqk_formulas_add_term")
      import
      type(c_ptr), value :: formulas, kind
      type(c_term), intent(in) :: term
    end function
    integer(c_int) function c_add_sums(formulas, term, sums, kind) &
        bind(c, name="arcqk_formulas_add_sums")
      import
      type(c_ptr), value :: formulas, kind
      type(c_term), intent(in) :: term
      integer(c_int64_t), value :: sums
    end function
    integer(c_int) function c_add_function(formulas, term, sums, count, values, kind) &
        bind(c, name="arcqk_formulas_add_function")
      import
      type(c_ptr), value :: formulas, kind
      type(c_term), intent(in) :: term
      integer(c_int64_t), intent(in) :: sums(*)
      integer(c_int64_t), value :: count
      real(c_double), intent(in), optional :: values(*)
    end function
    integer(c_int) function c_add_search(formulas, term, search, data, kind) &
        bind(c, name="arcqk_formulas_add_search")
      import
      type(c_ptr), value :: formulas, data, kind
      type(c_term), intent(in) :: term
      type(c_funptr), value :: search
    end function
    integer(c_int) function c_found_set(found, count, indices, index_size, values) &
        bind(c, name="arcqk_found_set")
      import
      type(c_ptr), value :: found
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: indices(*)
      integer(c_int), value :: index_size
      real(c_double), intent(in), optional :: values(*)
    end function
    integer(c_int) function c_set_summands(formulas, kind, count, indices, into, index_size, values) &
        bind(c, name="arcqk_formulas_set_summands")
      import
      type(c_ptr), value :: formulas
      integer(c_int64_t), value :: kind, count
      integer(c_int32_t), intent(in) :: indices(*)
      integer(c_int32_t), intent(in), optional :: into(*)
      integer(c_int), value :: index_size
      real(c_double), intent(in), optional :: values(*)
    end function
    integer(c_int) function c_set_shared(formulas, kind, shared) &
        bind(c, name="arcqk_formulas_set_shared")
      import
      type(c_ptr), value :: formulas
      integer(c_int64_t), value :: kind
      real(c_double), intent(in) :: shared(*)
    end function
    integer(c_int) function c_set_fixed_values(formulas, values) &
        bind(c, name="arcqk_formulas_set_fixed_values")
      import
      type(c_ptr), value :: formulas
      real(c_double), intent(in), optional :: values(*)
    end function
    integer(c_int) function c_sensitivity(solver, formulas, weights, kind, by_values, by_shared) &
        bind(c, name="arcqk_sensitivity")
      import
      type(c_ptr), value :: solver, formulas
      real(c_double), intent(in) :: weights(*)
      integer(c_int64_t), value :: kind
      real(c_double), intent(inout), optional :: by_values(*), by_shared(*)
    end function
    integer(c_int) function c_fixed_sensitivity(solver, formulas, weights, by_fixed) &
        bind(c, name="arcqk_fixed_sensitivity")
      import
      type(c_ptr), value :: solver, formulas
      real(c_double), intent(in) :: weights(*)
      real(c_double), intent(inout) :: by_fixed(*)
    end function
    integer(c_int) function c_set_values(formulas, kind, count, values) &
        bind(c, name="arcqk_formulas_set_values")
      import
      type(c_ptr), value :: formulas
      integer(c_int64_t), value :: kind, count
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_set_fixed(formulas, fixed) bind(c, name="arcqk_formulas_set_fixed")
      import
      type(c_ptr), value :: formulas
      integer(c_int), intent(in) :: fixed(*)
    end function
    integer(c_int) function c_evaluate(formulas, x, results, gradient) &
        bind(c, name="arcqk_formulas_evaluate")
      import
      type(c_ptr), value :: formulas
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(out) :: results
      real(c_double), intent(out), optional :: gradient(*)
    end function
    integer(c_int) function c_create_problem(formulas, problem) &
        bind(c, name="arcqk_problem_create_formulas")
      import
      type(c_ptr), value :: formulas
      type(c_ptr), intent(out) :: problem
    end function
  end interface

end module
