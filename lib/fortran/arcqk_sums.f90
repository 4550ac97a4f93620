! Problems written as formulas. Programs use the module arcqk, and their formulas arcqk_symbols.
module arcqk_sums
  use arcqk_c
  use arcqk_symbol_type, only: arcqk_symbol
  implicit none
  private
  public :: arcqk_energy_formula, arcqk_residual_formula, is_created, create_formulas_problem

  ! x(:, a) holds the fields of the term's node a, and `values` are the term's own numbers.
  abstract interface
    type(arcqk_symbol) function arcqk_energy_formula(x, values)
      import
      type(arcqk_symbol), intent(in) :: x(:, :), values(:)
    end function
    subroutine arcqk_residual_formula(x, values, residuals)
      import
      type(arcqk_symbol), intent(in) :: x(:, :), values(:)
      type(arcqk_symbol), intent(out) :: residuals(:)
    end subroutine
  end interface

  ! A formula, with the sizes of one term.
  type :: term_kind
    integer(c_int64_t) :: fields, nodes, values, results
    procedure(arcqk_energy_formula), pointer, nopass :: energy => null()
    procedure(arcqk_residual_formula), pointer, nopass :: residuals => null()
  end type

  ! A sum of terms. Like a C handle it must be destroyed. Each `add` makes a kind of term, and kinds
  ! count from 1. indices(:, k) are the nodes of term k, and values(:, k) its numbers.
  type, public :: arcqk_formulas
    private
    type(c_ptr) :: handle = c_null_ptr
    logical :: is_energy = .true.
    integer(c_int64_t) :: nodes = 0, fields = 0
    type(term_kind), allocatable :: kinds(:)
  contains
    procedure :: create_energy, create_residuals, destroy, add_energy, add_residuals
    procedure :: set_terms, set_values, set_fixed, evaluate => evaluate_energy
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
    integer(c_int) function c_add(formulas, formula, data, nodes, values, results, base, kind) &
        bind(c, name="arcqk_formulas_add")
      import
      type(c_ptr), value :: formulas, data, kind
      type(c_funptr), value :: formula
      integer(c_int64_t), value :: nodes, values, results
      integer(c_int), value :: base
    end function
    integer(c_int) function c_set_terms(formulas, kind, count, indices, index_size, values) &
        bind(c, name="arcqk_formulas_set_terms")
      import
      type(c_ptr), value :: formulas
      integer(c_int64_t), value :: kind, count
      integer(c_int32_t), intent(in) :: indices(*)
      integer(c_int), value :: index_size
      real(c_double), intent(in), optional :: values(*)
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

contains

  subroutine create_energy(formulas, nodes, fields, error)
    class(arcqk_formulas), intent(inout) :: formulas
    integer, intent(in) :: nodes, fields
    integer, intent(out) :: error
    call start_again(formulas, nodes, fields, .true.)
    error = c_create_energy(formulas%nodes, formulas%fields, formulas%handle)
  end subroutine

  ! With `grouped`, a robust loss takes each term's residuals as one.
  subroutine create_residuals(formulas, nodes, fields, error, grouped)
    class(arcqk_formulas), intent(inout) :: formulas
    integer, intent(in) :: nodes, fields
    integer, intent(out) :: error
    logical, intent(in), optional :: grouped
    integer(c_int) :: flag
    flag = 0
    if (present(grouped)) flag = merge(1, 0, grouped)
    call start_again(formulas, nodes, fields, .false.)
    error = c_create_residuals(formulas%nodes, formulas%fields, flag, formulas%handle)
  end subroutine

  subroutine start_again(formulas, nodes, fields, is_energy)
    class(arcqk_formulas), intent(inout) :: formulas
    integer, intent(in) :: nodes, fields
    logical, intent(in) :: is_energy
    call formulas%destroy()
    formulas%nodes = nodes
    formulas%fields = fields
    formulas%is_energy = is_energy
    allocate (formulas%kinds(0))
  end subroutine

  subroutine destroy(formulas)
    class(arcqk_formulas), intent(inout) :: formulas
    call c_destroy(formulas%handle)
    formulas%handle = c_null_ptr
    if (allocated(formulas%kinds)) deallocate (formulas%kinds)
  end subroutine

  subroutine add_energy(formulas, formula, indices, error, values)
    class(arcqk_formulas), intent(inout) :: formulas
    procedure(arcqk_energy_formula) :: formula
    integer, intent(in) :: indices(:, :)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :)
    type(term_kind) :: kind
    kind = term_kind(formulas%fields, size(indices, 1), 0, 1)
    kind%energy => formula
    error = add(formulas, kind, indices, values)
  end subroutine

  ! Each term has `count` residuals.
  subroutine add_residuals(formulas, formula, count, indices, error, values)
    class(arcqk_formulas), intent(inout) :: formulas
    procedure(arcqk_residual_formula) :: formula
    integer, intent(in) :: count, indices(:, :)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :)
    type(term_kind) :: kind
    kind = term_kind(formulas%fields, size(indices, 1), 0, count)
    kind%residuals => formula
    error = add(formulas, kind, indices, values)
  end subroutine

  ! If only the terms are refused, the kind stays, without any.
  integer function add(formulas, kind, indices, values) result(error)
    class(arcqk_formulas), intent(inout) :: formulas
    type(term_kind), target, intent(inout) :: kind
    integer, intent(in) :: indices(:, :)
    real(c_double), intent(in), optional :: values(:, :)
    if (present(values)) kind%values = size(values, 1)
    if (.not. is_created(formulas)) then
      error = refuse("the formulas have not been created")
    else if (formulas%is_energy .neqv. associated(kind%energy)) then
      error = refuse("add_energy goes with create_energy, and add_residuals with create_residuals")
    else
      error = c_add(formulas%handle, c_funloc(trace), c_loc(kind), kind%nodes, kind%values, &
                    kind%results, 1, c_null_ptr)
    end if
    if (error /= 0) return
    formulas%kinds = [formulas%kinds, kind]
    call formulas%set_terms(size(formulas%kinds), indices, error, values)
  end function

  recursive integer(c_int) function trace(x, values, results, data) bind(c, name="")
    type(arcqk_symbol), intent(in) :: x(*), values(*)
    type(arcqk_symbol) :: results(*)
    type(c_ptr), value :: data
    type(term_kind), pointer :: kind
    type(arcqk_symbol), allocatable :: nodes(:, :)
    call c_f_pointer(data, kind)
    allocate (nodes, source=reshape(x(:kind%fields*kind%nodes), [kind%fields, kind%nodes]))
    if (associated(kind%energy)) then
      results(1) = kind%energy(nodes, values(:kind%values))
    else
      call kind%residuals(nodes, values(:kind%values), results(:kind%results))
    end if
    trace = 0
  end function

  ! Gives a kind any number of terms, in place of those it had.
  subroutine set_terms(formulas, kind, indices, error, values)
    class(arcqk_formulas), intent(inout) :: formulas
    integer, intent(in) :: kind, indices(:, :)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :)
    integer(c_int64_t) :: count
    count = size(indices, 2)
    error = check_values(formulas, kind, values)
    if (error == 0) error = require_size("a column of indices", size(indices, 1, c_int64_t), &
                                         formulas%kinds(kind)%nodes)
    if (error == 0 .and. present(values)) &
      error = require_size("a row of values", size(values, 2, c_int64_t), count)
    if (error == 0) error = c_set_terms(formulas%handle, kind - 1_c_int64_t, count, &
                                        int(indices, c_int32_t), 4, values)
  end subroutine

  ! Replaces only the values, which keeps the analysis of the pattern.
  subroutine set_values(formulas, kind, values, error)
    class(arcqk_formulas), intent(inout) :: formulas
    integer, intent(in) :: kind
    real(c_double), intent(in) :: values(:, :)
    integer, intent(out) :: error
    error = check_values(formulas, kind, values)
    if (error == 0) &
      error = c_set_values(formulas%handle, kind - 1_c_int64_t, size(values, 2, c_int64_t), values)
  end subroutine

  integer function check_values(formulas, kind, values) result(error)
    class(arcqk_formulas), intent(in) :: formulas
    integer, intent(in) :: kind
    real(c_double), intent(in), optional :: values(:, :)
    integer(c_int64_t) :: given
    given = 0
    if (present(values)) given = size(values, 1)
    if (.not. is_created(formulas)) then
      error = refuse("the formulas have not been created")
    else if (kind < 1 .or. kind > size(formulas%kinds)) then
      error = refuse("there is no such kind of term; kinds count from 1, in the order of adding")
    else
      error = require_size("a column of values", given, formulas%kinds(kind)%values)
    end if
  end function

  ! The entries of x that keep their starting values.
  subroutine set_fixed(formulas, fixed, error)
    class(arcqk_formulas), intent(inout) :: formulas
    logical, intent(in) :: fixed(:)
    integer, intent(out) :: error
    error = require_size("fixed", size(fixed, kind=c_int64_t), formulas%nodes*formulas%fields)
    if (error == 0) error = c_set_fixed(formulas%handle, merge(1_c_int, 0_c_int, fixed))
  end subroutine

  subroutine evaluate_energy(formulas, x, energy, error, gradient)
    class(arcqk_formulas), intent(in) :: formulas
    real(c_double), intent(in) :: x(:)
    real(c_double), intent(out) :: energy
    integer, intent(out) :: error
    real(c_double), intent(out), optional :: gradient(:)
    integer(c_int64_t) :: n
    n = formulas%nodes*formulas%fields
    error = require_size("x", size(x, kind=c_int64_t), n)
    if (.not. formulas%is_energy) error = refuse("evaluate takes an energy, not residuals")
    if (error == 0 .and. present(gradient)) &
      error = require_size("gradient", size(gradient, kind=c_int64_t), n)
    if (error == 0) error = c_evaluate(formulas%handle, x, energy, gradient)
  end subroutine

  logical function is_created(formulas)
    class(arcqk_formulas), intent(in) :: formulas
    is_created = c_associated(formulas%handle)
  end function

  integer function create_formulas_problem(formulas, n, handle) result(error)
    type(arcqk_formulas), intent(in) :: formulas
    integer(c_int64_t), intent(in) :: n
    type(c_ptr), intent(inout) :: handle
    error = require_size("x", n, formulas%nodes*formulas%fields)
    if (error == 0) error = c_create_problem(formulas%handle, handle)
  end function

end module
