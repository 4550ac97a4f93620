! Sparse patterns, with indices that count from 1. Programs use the module arcqk.
module arcqk_patterns
  use arcqk_c
  implicit none
  private
  public :: arcqk_compressed_rows, arcqk_compressed_columns, arcqk_triplets, arcqk_dense
  public :: create_pattern, value_count, row_count

  integer, parameter :: i4 = c_int32_t, i8 = c_int64_t
  integer, parameter :: none = 0, by_rows = 1, by_columns = 2, triplets = 3, dense = 4

  ! Where a matrix's entries stand. It holds a copy of the indices, which a solver checks.
  type, public :: arcqk_pattern
    private
    integer :: form = none
    integer(i8) :: rows = 0, columns = 0
    integer(i8), allocatable :: outer(:), inner(:)
  end type

  ! (rows, columns, offsets, column_indices), all with 32 or all with 64 bits; offsets(1) is 1.
  interface arcqk_compressed_rows
    module procedure rows_32, rows_64
  end interface

  ! (rows, columns, offsets, row_indices)
  interface arcqk_compressed_columns
    module procedure columns_32, columns_64
  end interface

  ! (rows, columns, row_indices, column_indices)
  interface arcqk_triplets
    module procedure triplets_32, triplets_64
  end interface

  ! (rows, columns): every entry, in the order of a Fortran array.
  interface arcqk_dense
    module procedure dense_32, dense_64
  end interface

contains

  type(arcqk_pattern) function indexed(form, rows, columns, outer, inner) result(pattern)
    integer, intent(in) :: form
    integer(i8), intent(in) :: rows, columns, outer(:), inner(:)
    pattern = arcqk_pattern(form, rows, columns)
    allocate (pattern%outer, source=outer)
    allocate (pattern%inner, source=inner)
  end function

  type(arcqk_pattern) function widened(form, rows, columns, outer, inner) result(pattern)
    integer, intent(in) :: form
    integer(i4), intent(in) :: rows, columns, outer(:), inner(:)
    pattern = indexed(form, int(rows, i8), int(columns, i8), int(outer, i8), int(inner, i8))
  end function

  type(arcqk_pattern) function rows_32(rows, columns, offsets, column_indices)
    integer(i4), intent(in) :: rows, columns, offsets(:), column_indices(:)
    rows_32 = widened(by_rows, rows, columns, offsets, column_indices)
  end function

  type(arcqk_pattern) function rows_64(rows, columns, offsets, column_indices)
    integer(i8), intent(in) :: rows, columns, offsets(:), column_indices(:)
    rows_64 = indexed(by_rows, rows, columns, offsets, column_indices)
  end function

  type(arcqk_pattern) function columns_32(rows, columns, offsets, row_indices)
    integer(i4), intent(in) :: rows, columns, offsets(:), row_indices(:)
    columns_32 = widened(by_columns, rows, columns, offsets, row_indices)
  end function

  type(arcqk_pattern) function columns_64(rows, columns, offsets, row_indices)
    integer(i8), intent(in) :: rows, columns, offsets(:), row_indices(:)
    columns_64 = indexed(by_columns, rows, columns, offsets, row_indices)
  end function

  type(arcqk_pattern) function triplets_32(rows, columns, row_indices, column_indices)
    integer(i4), intent(in) :: rows, columns, row_indices(:), column_indices(:)
    triplets_32 = widened(triplets, rows, columns, row_indices, column_indices)
  end function

  type(arcqk_pattern) function triplets_64(rows, columns, row_indices, column_indices)
    integer(i8), intent(in) :: rows, columns, row_indices(:), column_indices(:)
    triplets_64 = indexed(triplets, rows, columns, row_indices, column_indices)
  end function

  type(arcqk_pattern) function dense_32(rows, columns)
    integer(i4), intent(in) :: rows, columns
    dense_32 = arcqk_pattern(dense, rows, columns)
  end function

  type(arcqk_pattern) function dense_64(rows, columns)
    integer(i8), intent(in) :: rows, columns
    dense_64 = arcqk_pattern(dense, rows, columns)
  end function

  pure integer(i8) function row_count(pattern)
    type(arcqk_pattern), intent(in) :: pattern
    row_count = pattern%rows
  end function

  pure integer(i8) function value_count(pattern)
    type(arcqk_pattern), intent(in) :: pattern
    value_count = pattern%rows*pattern%columns
    if (allocated(pattern%inner)) value_count = size(pattern%inner, kind=i8)
  end function

  type(c_ptr) function address(indices)
    integer(i8), allocatable, target, intent(in) :: indices(:)
    address = c_null_ptr
    if (size(indices, kind=i8) > 0) address = c_loc(indices)
  end function

  ! The C handle points into the pattern.
  integer function create_pattern(pattern, handle) result(error)
    type(arcqk_pattern), target, intent(in) :: pattern
    type(c_ptr), intent(out) :: handle
    handle = c_null_ptr
    select case (pattern%form)
    case (by_rows)
      error = create(c_pattern_create_compressed_rows, "offsets", pattern%rows + 1)
    case (by_columns)
      error = create(c_pattern_create_compressed_columns, "offsets", pattern%columns + 1)
    case (triplets)
      error = create(c_pattern_create_triplets, "row_indices", value_count(pattern))
    case (dense)
      error = c_pattern_create_dense_columns(pattern%rows, pattern%columns, handle)
    case default
      error = refuse("a matrix's values are given without their pattern")
    end select
  contains
    integer function create(constructor, outer_name, outer_size)
      procedure(c_pattern_create_triplets) :: constructor
      character(*), intent(in) :: outer_name
      integer(i8), intent(in) :: outer_size
      create = require_size(outer_name, size(pattern%outer, kind=i8), outer_size)
      if (create /= 0) return
      create = constructor(pattern%rows, pattern%columns, value_count(pattern), &
                           address(pattern%outer), address(pattern%inner), 8, 1, handle)
    end function
  end function

end module
