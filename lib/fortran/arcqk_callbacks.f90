! Presents a Fortran problem to the C interface. Programs use the module arcqk.
module arcqk_callbacks
  use arcqk_c
  use arcqk_patterns
  use arcqk_problems
  use arcqk_sums
  implicit none
  private
  public :: create_problem, on_iteration

  ! The data of every C callback here: a fixed address, behind which the problem may change.
  type, public :: problem_slot
    type(arcqk_problem), pointer :: problem => null()
    type(arcqk_pattern) :: pattern  ! of the last `hessian_matrix` or `jacobian_matrix`
    real(c_double), allocatable :: values(:)
  end type

contains

  ! The C interface refuses what does not belong to the kind of problem.
  integer function create_problem(slot, n, handle) result(error)
    type(problem_slot), pointer, intent(in) :: slot
    integer(c_int64_t), intent(in) :: n
    type(c_ptr), intent(out) :: handle
    type(arcqk_problem), pointer :: p
    type(c_funptr) :: separate(2)
    type(c_ptr) :: lower, upper

    p => slot%problem
    handle = c_null_ptr
    if (count([associated(p%objective) .or. associated(p%objective_and_gradient), &
               associated(p%residuals), is_created(p%formulas)]) /= 1) then
      error = refuse("a problem needs either an objective or residuals, or else formulas")
    else if (is_created(p%formulas)) then
      error = create_formulas_problem(p%formulas, n, handle)
    else if (associated(p%residuals)) then
      error = c_problem_create_least_squares(n, p%residual_count, c_funloc(residuals), &
                                             c_loc(slot), handle)
    else if (associated(p%objective_and_gradient)) then
      separate = c_null_funptr
      if (associated(p%objective)) separate(1) = c_funloc(objective)
      if (associated(p%gradient)) separate(2) = c_funloc(gradient)
      error = c_problem_create_combined(n, c_funloc(objective_and_gradient), separate(1), &
                                        separate(2), c_loc(slot), handle)
    else if (associated(p%gradient)) then
      error = c_problem_create(n, c_funloc(objective), c_funloc(gradient), c_loc(slot), handle)
    else
      error = c_problem_create(n, c_funloc(objective), c_null_funptr, c_loc(slot), handle)
    end if

    if (error == 0 .and. associated(p%hessian_product)) &
      error = c_problem_set_hessian_product(handle, c_funloc(hessian_product))
    if (error == 0 .and. row_count(p%hessian_pattern) > 0 .and. .not. associated(p%hessian_values)) &
      call set_pattern(c_problem_set_hessian_pattern, p%hessian_pattern)
    if (error == 0 .and. associated(p%hessian_values)) &
      call set_values(c_problem_set_hessian_values, p%hessian_pattern, c_funloc(hessian_values))
    if (error == 0 .and. associated(p%hessian_matrix)) &
      error = c_problem_set_hessian_matrix(handle, c_funloc(whole_matrix))
    if (error == 0 .and. associated(p%jacobian_matrix)) &
      error = c_problem_set_jacobian_matrix(handle, c_funloc(whole_matrix))
    if (error == 0 .and. associated(p%hessian_diagonal)) &
      error = c_problem_set_hessian_diagonal(handle, c_funloc(hessian_diagonal))
    if (error == 0 .and. associated(p%prepare_preconditioner)) &
      error = c_problem_set_prepare_preconditioner(handle, c_funloc(prepare_preconditioner))
    if (error == 0 .and. allocated(p%coordinates) .and. n > 0) then
      error = require_size("coordinates", size(p%coordinates, kind=c_int64_t), n)
      if (error == 0) error = c_problem_set_coordinates(handle, c_loc(p%coordinates))
    end if
    if (error == 0 .and. allocated(p%near_null_vectors) .and. n > 0) then
      error = require_size("a near-null vector", size(p%near_null_vectors, 1, c_int64_t), n)
      if (error == 0 .and. size(p%near_null_vectors) > 0) error = c_problem_set_near_null_vectors( &
        handle, size(p%near_null_vectors, 2, c_int64_t), c_loc(p%near_null_vectors))
    end if
    lower = c_null_ptr
    upper = c_null_ptr
    if (allocated(p%lower_bounds)) call find_side("lower_bounds", p%lower_bounds, lower)
    if (allocated(p%upper_bounds)) call find_side("upper_bounds", p%upper_bounds, upper)
    if (error == 0) error = c_problem_set_bounds(handle, lower, upper)
    if (error == 0 .and. row_count(p%jacobian_pattern) > 0 .and. .not. associated(p%jacobian_values)) &
      call set_pattern(c_problem_set_jacobian_pattern, p%jacobian_pattern)
    if (error == 0 .and. associated(p%jacobian_values)) &
      call set_values(c_problem_set_jacobian_values, p%jacobian_pattern, c_funloc(jacobian_values))
    if (error == 0 .and. &
        (associated(p%jacobian_product) .neqv. associated(p%jacobian_transpose_product))) &
      error = refuse("jacobian_product and jacobian_transpose_product go together")
    if (error == 0 .and. associated(p%jacobian_product)) &
      error = c_problem_set_jacobian_products(handle, c_funloc(forward), c_funloc(transposed))
    if (error == 0 .and. allocated(p%block_sizes)) &
      error = c_problem_set_block_sizes(handle, size(p%block_sizes, kind=c_int64_t), p%block_sizes)
    if (error == 0 .and. allocated(p%residual_group_sizes)) &
      error = c_problem_set_residual_group_sizes( &
        handle, size(p%residual_group_sizes, kind=c_int64_t), p%residual_group_sizes)
    if (error == 0 .and. associated(p%preconditioner)) &
      error = c_problem_set_preconditioner(handle, c_funloc(preconditioner))
    if (error == 0 .and. allocated(p%preconditioner_values)) &
      call set_matrix(p%preconditioner_pattern, p%preconditioner_values)
    if (error == 0 .and. associated(p%step_limit)) &
      error = c_problem_set_step_limit(handle, c_funloc(step_limit), c_loc(slot))
    if (error == 0 .and. associated(p%prepare)) &
      error = c_problem_set_prepare(handle, c_funloc(prepare))
    if (error == 0 .and. c_associated(p%reduction%function)) &
      error = c_problem_set_reduction(handle, p%reduction%function, p%reduction%data)
  contains
    subroutine find_side(name, bounds, address)
      character(*), intent(in) :: name
      real(c_double), target, intent(in) :: bounds(:)
      type(c_ptr), intent(inout) :: address
      if (error /= 0 .or. size(bounds) == 0) return
      error = require_size(name, size(bounds, kind=c_int64_t), n)
      address = c_loc(bounds(1))
    end subroutine
    subroutine set_pattern(setter, pattern)
      procedure(c_problem_set_hessian_pattern) :: setter
      type(arcqk_pattern), target, intent(in) :: pattern
      type(c_ptr) :: entries
      error = create_pattern(pattern, entries)
      if (error == 0) error = setter(handle, entries)
      call c_pattern_destroy(entries)
    end subroutine
    subroutine set_matrix(pattern, values)
      type(arcqk_pattern), target, intent(in) :: pattern
      real(c_double), target, intent(in) :: values(:)
      type(c_ptr) :: entries
      error = create_pattern(pattern, entries)
      if (error == 0) error = require_size("preconditioner_values", size(values, kind=c_int64_t), &
                                           value_count(pattern))
      if (error == 0 .and. size(values) > 0) &
        error = c_problem_set_preconditioner_matrix(handle, entries, c_loc(values(1)))
      call c_pattern_destroy(entries)
    end subroutine
    subroutine set_values(setter, pattern, values)
      procedure(c_problem_set_hessian_values) :: setter
      type(arcqk_pattern), target, intent(in) :: pattern
      type(c_funptr), value :: values
      type(c_ptr) :: entries
      error = create_pattern(pattern, entries)
      if (error == 0) error = setter(handle, entries, values)
      call c_pattern_destroy(entries)
    end subroutine
  end function

  function problem_at(data) result(problem)
    type(c_ptr), intent(in) :: data
    type(arcqk_problem), pointer :: problem
    type(problem_slot), pointer :: slot
    call c_f_pointer(data, slot)
    problem => slot%problem
  end function

  recursive integer(c_int) function multiply(callback, data, x, v, result)
    procedure(arcqk_product) :: callback
    class(*), pointer, intent(in) :: data
    real(c_double), intent(in) :: x(:), v(:)
    real(c_double), intent(out) :: result(:)
    type(arcqk_context) :: context
    context%data => data
    call callback(x, v, result, context)
    multiply = outcome(context)
  end function

  recursive integer(c_int) function objective(n, x, f, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), f
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    type(arcqk_context) :: context
    p => problem_at(data)
    context%data => p%data
    call p%objective(x, f, context)
    objective = outcome(context)
  end function

  recursive integer(c_int) function objective_and_gradient(n, x, f, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), f, result(n)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    type(arcqk_context) :: context
    p => problem_at(data)
    context%data => p%data
    call p%objective_and_gradient(x, f, result, context)
    objective_and_gradient = outcome(context)
  end function

  recursive integer(c_int) function step_limit(n, x, d, share, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), d(n), share
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    type(arcqk_context) :: context
    p => problem_at(data)
    context%data => p%data
    call p%step_limit(x, d, share, context)
    step_limit = outcome(context)
  end function

  recursive integer(c_int) function gradient(n, x, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    gradient = evaluate(p%gradient, p%data, x, result(:n))
  end function

  recursive integer(c_int) function hessian_values(n, x, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    hessian_values = evaluate(p%hessian_values, p%data, x, &
                              result(:value_count(p%hessian_pattern)))
  end function

  recursive integer(c_int) function whole_matrix(n, x, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n)
    type(c_ptr), value :: result, data
    type(problem_slot), pointer :: slot
    type(arcqk_context) :: context
    type(c_ptr) :: entries, values
    call c_f_pointer(data, slot)
    context%data => slot%problem%data
    if (associated(slot%problem%hessian_matrix)) then
      call slot%problem%hessian_matrix(x, slot%pattern, slot%values, context)
    else
      call slot%problem%jacobian_matrix(x, slot%pattern, slot%values, context)
    end if
    whole_matrix = outcome(context)
    if (whole_matrix /= 0) return
    if (.not. allocated(slot%values)) allocate (slot%values(0))
    values = c_null_ptr
    if (size(slot%values) > 0) values = c_loc(slot%values)
    whole_matrix = create_pattern(slot%pattern, entries)
    if (whole_matrix == 0) whole_matrix = &
      require_size("the matrix's values", size(slot%values, kind=c_int64_t), value_count(slot%pattern))
    if (whole_matrix == 0) whole_matrix = c_entries_set(result, entries, values)
    call c_pattern_destroy(entries)
  end function

  recursive integer(c_int) function hessian_diagonal(n, x, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    hessian_diagonal = evaluate(p%hessian_diagonal, p%data, x, result(:n))
  end function

  recursive integer(c_int) function residuals(n, x, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    residuals = evaluate(p%residuals, p%data, x, result(:p%residual_count))
  end function

  recursive integer(c_int) function jacobian_values(n, x, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    jacobian_values = evaluate(p%jacobian_values, p%data, x, &
                               result(:value_count(p%jacobian_pattern)))
  end function

  recursive integer(c_int) function hessian_product(n, x, v, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), v(*), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    hessian_product = multiply(p%hessian_product, p%data, x, v(:n), result(:n))
  end function

  recursive integer(c_int) function forward(n, x, v, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), v(*), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    forward = multiply(p%jacobian_product, p%data, x, &
                       v(:n), result(:p%residual_count))
  end function

  recursive integer(c_int) function transposed(n, x, v, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), v(*), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    transposed = multiply(p%jacobian_transpose_product, p%data, x, &
                          v(:p%residual_count), result(:n))
  end function

  recursive integer(c_int) function preconditioner(n, x, v, result, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), v(*), result(*)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    preconditioner = multiply(p%preconditioner, p%data, x, v(:n), result(:n))
  end function

  recursive integer(c_int) function prepare(n, x, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    type(arcqk_context) :: context
    p => problem_at(data)
    context%data => p%data
    call p%prepare(x, context)
    prepare = outcome(context)
  end function

  recursive integer(c_int) function prepare_preconditioner(n, x, stiffness, data) bind(c, name="")
    integer(c_int64_t), value :: n
    real(c_double) :: x(n), stiffness(n)
    type(c_ptr), value :: data
    type(arcqk_problem), pointer :: p
    type(arcqk_context) :: context
    p => problem_at(data)
    context%data => p%data
    call p%prepare_preconditioner(x, stiffness, context)
    prepare_preconditioner = outcome(context)
  end function

  recursive integer(c_int) function on_iteration(iteration, stop, data) bind(c, name="")
    type(c_ptr), value :: iteration, data
    integer(c_int) :: stop
    type(arcqk_problem), pointer :: p
    p => problem_at(data)
    on_iteration = 0
    if (associated(p%on_iteration)) on_iteration = watch(p%on_iteration, p%data, iteration, stop)
  end function

end module
