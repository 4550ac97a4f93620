! Problems written as formulas. Programs use the module arcqk, and their formulas arcqk_symbols.
module arcqk_sums
  use arcqk_c
  use arcqk_c_formulas
  use arcqk_symbol_type, only: arcqk_symbol
  implicit none
  private
  public :: arcqk_energy_formula, arcqk_residual_formula, is_created, create_formulas_problem
  public :: arcqk_search, find_sensitivity, find_fixed_sensitivity

  ! x(:, a) holds the fields of the term's node a, and `values` are the term's own numbers, and
  ! then the shared ones. For a function of sums, x(1, a) is its sum of the kind a.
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
    ! Lists the terms at x. What it leaves unallocated counts as empty.
    subroutine arcqk_search(x, indices, values, data)
      import
      real(c_double), intent(in) :: x(:)
      integer, allocatable, intent(out) :: indices(:, :)
      real(c_double), allocatable, intent(out) :: values(:, :)
      class(*), pointer, intent(in) :: data
    end subroutine
  end interface

  ! A formula, with the sizes of one term.
  type :: term_kind
    integer(c_int64_t) :: fields, nodes, values, results
    integer(c_int64_t) :: shared = 0, terms = 0, sums = 0
    procedure(arcqk_energy_formula), pointer, nopass :: energy => null()
    procedure(arcqk_residual_formula), pointer, nopass :: residuals => null()
  end type

  ! What a search needs, at an address that stays.
  type :: searcher
    procedure(arcqk_search), pointer, nopass :: search => null()
    class(*), pointer :: data => null()
    integer(c_int64_t) :: nodes, values
    type(searcher), pointer :: next => null()
  end type

  ! A sum of terms. Like a C handle it must be destroyed. Each `add` makes a kind of term, and kinds
  ! count from 1. indices(:, k) are the nodes of term k, and values(:, k) its numbers. All
  ! terms of a kind get its `shared` numbers.
  type, public :: arcqk_formulas
    private
    type(c_ptr) :: handle = c_null_ptr
    logical :: is_energy = .true.
    integer(c_int64_t) :: nodes = 0, fields = 0
    type(term_kind), allocatable :: kinds(:)
    type(searcher), pointer :: searchers => null()
  contains
    procedure :: create_energy, create_residuals, destroy, add_energy, add_residuals
    procedure :: add_sums, add_function, add_search
    procedure :: set_terms, set_values, set_shared, set_fixed, set_fixed_values
    procedure :: evaluate => evaluate_energy
  end type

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
    type(searcher), pointer :: last
    do while (associated(formulas%searchers))
      last => formulas%searchers
      formulas%searchers => last%next
      deallocate (last)
    end do
    call c_destroy(formulas%handle)
    formulas%handle = c_null_ptr
    if (allocated(formulas%kinds)) deallocate (formulas%kinds)
  end subroutine

  subroutine add_energy(formulas, formula, indices, error, values, shared)
    class(arcqk_formulas), intent(inout) :: formulas
    procedure(arcqk_energy_formula) :: formula
    integer, intent(in) :: indices(:, :)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :), shared(:)
    type(term_kind), target :: kind
    type(c_term) :: term
    kind = term_kind(formulas%fields, size(indices, 1), 0, 1, energy=formula)
    error = describe(formulas, kind, term, values, shared)
    if (error == 0) error = c_add_term(formulas%handle, term, c_null_ptr)
    if (error == 0) call keep(formulas, kind, error, shared, indices, values)
  end subroutine

  ! Each term has `count` residuals.
  subroutine add_residuals(formulas, formula, count, indices, error, values, shared)
    class(arcqk_formulas), intent(inout) :: formulas
    procedure(arcqk_residual_formula) :: formula
    integer, intent(in) :: count, indices(:, :)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :), shared(:)
    type(term_kind), target :: kind
    type(c_term) :: term
    kind = term_kind(formulas%fields, size(indices, 1), 0, count, residuals=formula)
    error = describe(formulas, kind, term, values, shared)
    if (error == 0) error = c_add_term(formulas%handle, term, c_null_ptr)
    if (error == 0) call keep(formulas, kind, error, shared, indices, values)
  end subroutine

  ! The terms make up `count` sums, and are not themselves added to f. Unless there is only one,
  ! term k goes into the sum into(k).
  subroutine add_sums(formulas, formula, count, indices, error, values, shared, into)
    class(arcqk_formulas), intent(inout) :: formulas
    procedure(arcqk_energy_formula) :: formula
    integer, intent(in) :: count, indices(:, :)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :), shared(:)
    integer, intent(in), optional :: into(:)
    type(term_kind), target :: kind
    type(c_term) :: term
    kind = term_kind(formulas%fields, size(indices, 1), 0, 1, sums=count, energy=formula)
    error = describe(formulas, kind, term, values, shared)
    if (error == 0) error = c_add_sums(formulas%handle, term, kind%sums, c_null_ptr)
    if (error == 0) call keep(formulas, kind, error, shared, indices, values, into)
  end subroutine

  ! A term for each sum of these kinds, which have equally many.
  subroutine add_function(formulas, formula, sums, error, values, shared)
    class(arcqk_formulas), intent(inout) :: formulas
    procedure(arcqk_energy_formula) :: formula
    integer, intent(in) :: sums(:)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :), shared(:)
    type(term_kind), target :: kind
    type(c_term) :: term
    kind = term_kind(1, size(sums), 0, 1, energy=formula)
    error = describe(formulas, kind, term, values, shared)
    if (error == 0) error = check_kind(formulas, minval(sums))
    if (error /= 0) return
    kind%terms = formulas%kinds(minval(sums))%sums
    if (present(values)) error = require_size("a row of values", size(values, 2, c_int64_t), kind%terms)
    if (error == 0) error = c_add_function(formulas%handle, term, sums - 1_c_int64_t, kind%terms, &
                                           values, c_null_ptr)
    if (error == 0) call keep(formulas, kind, error, shared)
  end subroutine

  ! Terms of so many nodes, and values, that follow x. The search runs at each point that is
  ! evaluated, and gets `data`.
  subroutine add_search(formulas, formula, nodes, value_count, search, error, shared, data)
    class(arcqk_formulas), intent(inout) :: formulas
    procedure(arcqk_energy_formula) :: formula
    integer, intent(in) :: nodes, value_count
    procedure(arcqk_search) :: search
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: shared(:)
    class(*), target, optional :: data
    type(term_kind), target :: kind
    type(c_term) :: term
    type(searcher), pointer :: own
    kind = term_kind(formulas%fields, nodes, value_count, 1, energy=formula)
    error = describe(formulas, kind, term, shared=shared)
    if (error /= 0) return
    allocate (own)
    own%search => search
    own%nodes = nodes
    own%values = value_count
    if (present(data)) own%data => data
    own%next => formulas%searchers
    formulas%searchers => own
    error = c_add_search(formulas%handle, term, c_funloc(run_search), c_loc(own), c_null_ptr)
    if (error == 0) call keep(formulas, kind, error, shared)
  end subroutine

  recursive integer(c_int) function run_search(n, x, found, data) bind(c, name="") result(error)
    integer(c_int64_t), value :: n
    real(c_double), intent(in) :: x(n)
    type(c_ptr), value :: found, data
    type(searcher), pointer :: own
    integer, allocatable :: indices(:, :)
    real(c_double), allocatable :: values(:, :)
    integer(c_int64_t) :: count
    call c_f_pointer(data, own)
    call own%search(x, indices, values, own%data)
    error = 0
    if (.not. allocated(indices)) return
    count = size(indices, 2)
    if (.not. allocated(values)) allocate (values(0, count))
    error = require_size("a column of indices", size(indices, 1, c_int64_t), own%nodes)
    if (error == 0) error = require_size("values", size(values, kind=c_int64_t), own%values*count)
    if (error == 0) error = c_found_set(found, count, int(indices, c_int32_t), 4, values)
  end function

  ! Completes the kind, and presents it to the C interface.
  integer function describe(formulas, kind, term, values, shared) result(error)
    class(arcqk_formulas), intent(in) :: formulas
    type(term_kind), target, intent(inout) :: kind
    type(c_term), intent(out) :: term
    real(c_double), intent(in), optional :: values(:, :), shared(:)
    if (present(values)) kind%values = size(values, 1)
    if (present(shared)) kind%shared = size(shared)
    term = c_term(c_funloc(trace), c_loc(kind), kind%nodes, kind%values, kind%shared, kind%results, 1)
    error = 0
    if (.not. is_created(formulas)) then
      error = refuse("the formulas have not been created")
    else if (formulas%is_energy .neqv. associated(kind%energy)) then
      error = refuse("add_energy goes with create_energy, and add_residuals with create_residuals")
    end if
  end function

  ! If only the terms are refused, the kind stays, without any.
  subroutine keep(formulas, kind, error, shared, indices, values, into)
    class(arcqk_formulas), intent(inout) :: formulas
    type(term_kind), intent(in) :: kind
    integer, intent(inout) :: error
    real(c_double), intent(in), optional :: shared(:), values(:, :)
    integer, intent(in), optional :: indices(:, :), into(:)
    formulas%kinds = [formulas%kinds, kind]
    if (present(shared)) call formulas%set_shared(size(formulas%kinds), shared, error)
    if (error == 0 .and. present(indices)) &
      call formulas%set_terms(size(formulas%kinds), indices, error, values, into)
  end subroutine

  recursive integer(c_int) function trace(x, values, results, data) bind(c, name="")
    type(arcqk_symbol), intent(in) :: x(*), values(*)
    type(arcqk_symbol) :: results(*)
    type(c_ptr), value :: data
    type(term_kind), pointer :: kind
    type(arcqk_symbol), allocatable :: nodes(:, :)
    call c_f_pointer(data, kind)
    allocate (nodes, source=reshape(x(:kind%fields*kind%nodes), [kind%fields, kind%nodes]))
    if (associated(kind%energy)) then
      results(1) = kind%energy(nodes, values(:kind%values + kind%shared))
    else
      call kind%residuals(nodes, values(:kind%values + kind%shared), results(:kind%results))
    end if
    trace = 0
  end function

  ! Gives a kind any number of terms, in place of those it had.
  subroutine set_terms(formulas, kind, indices, error, values, into)
    class(arcqk_formulas), intent(inout) :: formulas
    integer, intent(in) :: kind, indices(:, :)
    integer, intent(out) :: error
    real(c_double), intent(in), optional :: values(:, :)
    integer, intent(in), optional :: into(:)
    integer(c_int32_t), allocatable :: positions(:)
    integer(c_int64_t) :: count
    count = size(indices, 2)
    error = check_values(formulas, kind, values)
    if (error == 0) error = require_size("a column of indices", size(indices, 1, c_int64_t), &
                                         formulas%kinds(kind)%nodes)
    if (error == 0 .and. present(values)) &
      error = require_size("a row of values", size(values, 2, c_int64_t), count)
    if (error == 0 .and. present(into)) then
      error = require_size("into", size(into, kind=c_int64_t), count)
      allocate (positions, source=int(into, c_int32_t))
    end if
    if (error == 0) error = c_set_summands(formulas%handle, kind - 1_c_int64_t, count, &
                                           int(indices, c_int32_t), positions, 4, values)
    if (error == 0) formulas%kinds(kind)%terms = count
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
    error = check_kind(formulas, kind)
    if (error == 0) error = require_size("a column of values", given, formulas%kinds(kind)%values)
  end function

  integer function check_kind(formulas, kind) result(error)
    class(arcqk_formulas), intent(in) :: formulas
    integer, intent(in) :: kind
    error = 0
    if (.not. is_created(formulas)) then
      error = refuse("the formulas have not been created")
    else if (kind < 1 .or. kind > size(formulas%kinds)) then
      error = refuse("there is no such kind of term; kinds count from 1, in the order of adding")
    end if
  end function

  subroutine set_shared(formulas, kind, shared, error)
    class(arcqk_formulas), intent(inout) :: formulas
    integer, intent(in) :: kind
    real(c_double), intent(in) :: shared(:)
    integer, intent(out) :: error
    error = check_kind(formulas, kind)
    if (error == 0) &
      error = require_size("shared", size(shared, kind=c_int64_t), formulas%kinds(kind)%shared)
    if (error == 0) error = c_set_shared(formulas%handle, kind - 1_c_int64_t, shared)
  end subroutine

  ! The values that the fixed entries travel to in each solve. Without any, they stay again.
  subroutine set_fixed_values(formulas, values, error)
    class(arcqk_formulas), intent(inout) :: formulas
    real(c_double), intent(in), optional :: values(:)
    integer, intent(out) :: error
    error = 0
    if (present(values)) error = check_whole(formulas, "values", values)
    if (error == 0) error = c_set_fixed_values(formulas%handle, values)
  end subroutine

  integer function check_whole(formulas, name, vector) result(error)
    class(arcqk_formulas), intent(in) :: formulas
    character(*), intent(in) :: name
    real(c_double), intent(in) :: vector(:)
    error = require_size(name, size(vector, kind=c_int64_t), formulas%nodes*formulas%fields)
  end function

  integer function find_sensitivity(solver, formulas, weights, kind, by_values, by_shared) result(error)
    type(c_ptr), intent(in) :: solver
    type(arcqk_formulas), intent(in) :: formulas
    real(c_double), intent(in) :: weights(:)
    integer, intent(in) :: kind
    real(c_double), allocatable, intent(out), optional :: by_values(:, :), by_shared(:)
    real(c_double), allocatable :: own(:, :), shared(:)
    error = check_kind(formulas, kind)
    if (error == 0) error = check_whole(formulas, "weights", weights)
    if (error /= 0) return
    if (present(by_values)) allocate (own(formulas%kinds(kind)%values, formulas%kinds(kind)%terms))
    if (present(by_shared)) allocate (shared(formulas%kinds(kind)%shared))
    error = c_sensitivity(solver, formulas%handle, weights, kind - 1_c_int64_t, own, shared)
    if (error == 0 .and. present(by_values)) call move_alloc(own, by_values)
    if (error == 0 .and. present(by_shared)) call move_alloc(shared, by_shared)
  end function

  integer function find_fixed_sensitivity(solver, formulas, weights, by_fixed) result(error)
    type(c_ptr), intent(in) :: solver
    type(arcqk_formulas), intent(in) :: formulas
    real(c_double), intent(in) :: weights(:)
    real(c_double), allocatable, intent(out) :: by_fixed(:)
    allocate (by_fixed(size(weights)), source=0.0_c_double)
    error = check_whole(formulas, "weights", weights)
    if (error == 0) error = c_fixed_sensitivity(solver, formulas%handle, weights, by_fixed)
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
