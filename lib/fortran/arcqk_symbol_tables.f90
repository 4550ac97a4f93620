! Splines, eigenvalues and singular values of symbols. Programs use the module arcqk_symbols.
module arcqk_symbol_tables
  use arcqk_c
  use arcqk_symbol_type, only: arcqk_symbol
  implicit none
  private
  public :: arcqk_eigenvalues, arcqk_singular_values

  ! A cubic spline; see spline.hpp. Like a C handle it must be destroyed.
  type, public :: arcqk_spline
    private
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure, private :: create_1, create_2, create_3
    generic :: create => create_1, create_2, create_3  ! (knots of each axis, values, error)
    procedure :: at, destroy
  end type

  interface
    pure subroutine c_eigenvalues(order, entries, values) bind(c, name="arcqk_eigenvalues")
      import
      integer(c_int64_t), value :: order
      type(arcqk_symbol), intent(in) :: entries(*)
      type(arcqk_symbol), intent(inout) :: values(*)
    end subroutine
    pure subroutine c_singular_values(rows, columns, entries, values) &
        bind(c, name="arcqk_singular_values")
      import
      integer(c_int64_t), value :: rows, columns
      type(arcqk_symbol), intent(in) :: entries(*)
      type(arcqk_symbol), intent(inout) :: values(*)
    end subroutine
    integer(c_int) function c_spline_create(axes, counts, knots, values, spline) &
        bind(c, name="arcqk_spline_create")
      import
      integer(c_int64_t), value :: axes
      integer(c_int64_t), intent(in) :: counts(*)
      real(c_double), intent(in) :: knots(*), values(*)
      type(c_ptr), intent(out) :: spline
    end function
    subroutine c_spline_destroy(spline) bind(c, name="arcqk_spline_destroy")
      import
      type(c_ptr), value :: spline
    end subroutine
    pure type(arcqk_symbol) function c_spline_at(spline, axes, point) bind(c, name="arcqk_spline_at")
      import
      type(c_ptr), value :: spline
      integer(c_int64_t), value :: axes
      type(arcqk_symbol), intent(in) :: point(*)
    end function
  end interface

contains

  ! Of a symmetric matrix of order 2 or 3, from its lower triangle; ascending.
  pure function arcqk_eigenvalues(a) result(values)
    type(arcqk_symbol), intent(in) :: a(:, :)
    type(arcqk_symbol) :: values(minval(shape(a)))
    call c_eigenvalues(size(values, kind=c_int64_t), [transpose(a(:size(values), :size(values)))], &
                       values)
  end function

  ! Of a matrix whose shorter side is 2 or 3; descending.
  pure function arcqk_singular_values(a) result(values)
    type(arcqk_symbol), intent(in) :: a(:, :)
    type(arcqk_symbol) :: values(minval(shape(a)))
    call c_singular_values(size(a, 1, c_int64_t), size(a, 2, c_int64_t), [transpose(a)], values)
  end function

  subroutine create_1(spline, u, values, error)
    class(arcqk_spline), intent(inout) :: spline
    real(c_double), intent(in) :: u(:), values(:)
    integer, intent(out) :: error
    error = create(spline, [size(u)], shape(values), u, values)
  end subroutine

  ! C's last axis runs fastest, so the axes go there in reverse.
  subroutine create_2(spline, u, v, values, error)
    class(arcqk_spline), intent(inout) :: spline
    real(c_double), intent(in) :: u(:), v(:), values(:, :)
    integer, intent(out) :: error
    error = create(spline, [size(u), size(v)], shape(values), [v, u], [values])
  end subroutine

  subroutine create_3(spline, u, v, w, values, error)
    class(arcqk_spline), intent(inout) :: spline
    real(c_double), intent(in) :: u(:), v(:), w(:), values(:, :, :)
    integer, intent(out) :: error
    error = create(spline, [size(u), size(v), size(w)], shape(values), [w, v, u], [values])
  end subroutine

  integer function create(spline, counts, given, knots, values) result(error)
    class(arcqk_spline), intent(inout) :: spline
    integer, intent(in) :: counts(:), given(:)
    real(c_double), intent(in) :: knots(:), values(:)
    type(c_ptr) :: made
    if (any(counts /= given)) then
      error = refuse("a spline needs a value for each point of its knots' grid")
    else
      error = c_spline_create(size(counts, kind=c_int64_t), int(counts(size(counts):1:-1), c_int64_t), &
                              knots, values, made)
    end if
    if (error /= 0) return
    call spline%destroy()
    spline%handle = made
  end function

  subroutine destroy(spline)
    class(arcqk_spline), intent(inout) :: spline
    call c_spline_destroy(spline%handle)
    spline%handle = c_null_ptr
  end subroutine

  elemental type(arcqk_symbol) function at(spline, u, v, w)
    class(arcqk_spline), intent(in) :: spline
    type(arcqk_symbol), intent(in) :: u
    type(arcqk_symbol), intent(in), optional :: v, w
    if (present(v) .and. present(w)) then
      at = c_spline_at(spline%handle, 3_c_int64_t, [w, v, u])
    else if (present(v)) then
      at = c_spline_at(spline%handle, 2_c_int64_t, [v, u])
    else
      at = c_spline_at(spline%handle, 1_c_int64_t, [u])
    end if
  end function

end module
