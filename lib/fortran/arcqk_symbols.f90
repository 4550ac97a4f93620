! What a formula uses: the type arcqk_symbol, with the operators and intrinsic functions for it.
!
! It stands apart from the module arcqk, so that names such as `sum` stay free in other code.
module arcqk_symbols
  use, intrinsic :: iso_c_binding, only: c_null_char
  use arcqk_symbol_type, only: arcqk_symbol, arcqk_constant, assignment(=), c_unary, c_binary, &
                               c_where
  use arcqk_symbol_tables
  use arcqk_symbol_unary
  use arcqk_symbol_add
  use arcqk_symbol_subtract
  use arcqk_symbol_multiply
  use arcqk_symbol_divide
  use arcqk_symbol_pow
  use arcqk_symbol_less
  use arcqk_symbol_less_equal
  use arcqk_symbol_greater
  use arcqk_symbol_greater_equal
  use arcqk_symbol_equal
  use arcqk_symbol_not_equal
  use arcqk_symbol_min
  use arcqk_symbol_max
  use arcqk_symbol_atan2
  use arcqk_symbol_hypot
  implicit none
  private :: c_null_char, c_unary, c_binary, c_where, same, both, either, sum_1, sum_2, dot, length
  private :: matrix_matrix, matrix_vector, vector_matrix, cofactor

  interface operator(+); module procedure same; end interface
  interface operator(.and.); module procedure both; end interface
  interface operator(.or.); module procedure either; end interface
  interface sum; module procedure sum_1, sum_2; end interface
  interface dot_product; module procedure dot; end interface
  interface norm2; module procedure length; end interface
  interface matmul; module procedure matrix_matrix, matrix_vector, vector_matrix; end interface

contains

  ! a where the condition holds, else b. The other one, and its derivatives, may be NaN.
  elemental type(arcqk_symbol) function arcqk_where(condition, a, b)
    type(arcqk_symbol), intent(in) :: condition, a, b
    arcqk_where = c_where(condition, a, b)
  end function

  ! A function by its name, such as "cbrt" or "logaddexp"; docs/formulas.md lists them.
  elemental type(arcqk_symbol) function arcqk_apply(name, a, b)
    character(*), intent(in) :: name
    type(arcqk_symbol), intent(in) :: a
    type(arcqk_symbol), intent(in), optional :: b
    if (present(b)) then
      arcqk_apply = c_binary(trim(name)//c_null_char, a, b)
    else
      arcqk_apply = c_unary(trim(name)//c_null_char, a)
    end if
  end function

  elemental type(arcqk_symbol) function same(a)
    type(arcqk_symbol), intent(in) :: a
    same = a
  end function

  elemental type(arcqk_symbol) function both(a, b)
    type(arcqk_symbol), intent(in) :: a, b
    both = arcqk_apply("and", a, b)
  end function

  elemental type(arcqk_symbol) function either(a, b)
    type(arcqk_symbol), intent(in) :: a, b
    either = arcqk_apply("or", a, b)
  end function

  pure type(arcqk_symbol) function sum_1(a) result(total)
    type(arcqk_symbol), intent(in) :: a(:)
    integer :: i
    total = 0
    do i = 1, size(a)
      total = total + a(i)
    end do
  end function

  pure type(arcqk_symbol) function sum_2(a)
    type(arcqk_symbol), intent(in) :: a(:, :)
    sum_2 = sum_1([a])
  end function

  pure type(arcqk_symbol) function dot(a, b)
    type(arcqk_symbol), intent(in) :: a(:), b(:)
    dot = sum_1(a*b)
  end function

  pure type(arcqk_symbol) function length(a)
    type(arcqk_symbol), intent(in) :: a(:)
    length = sqrt(dot(a, a))
  end function

  pure function matrix_vector(a, b) result(c)
    type(arcqk_symbol), intent(in) :: a(:, :), b(:)
    type(arcqk_symbol) :: c(size(a, 1))
    integer :: i
    do i = 1, size(c)
      c(i) = dot(a(i, :), b)
    end do
  end function

  pure function vector_matrix(a, b) result(c)
    type(arcqk_symbol), intent(in) :: a(:), b(:, :)
    type(arcqk_symbol) :: c(size(b, 2))
    c = matrix_vector(transpose(b), a)
  end function

  pure function matrix_matrix(a, b) result(c)
    type(arcqk_symbol), intent(in) :: a(:, :), b(:, :)
    type(arcqk_symbol) :: c(size(a, 1), size(b, 2))
    integer :: j
    do j = 1, size(b, 2)
      c(:, j) = matrix_vector(a, b(:, j))
    end do
  end function

  pure function arcqk_cross(a, b) result(c)
    type(arcqk_symbol), intent(in) :: a(3), b(3)
    type(arcqk_symbol) :: c(3)
    c = a([2, 3, 1])*b([3, 1, 2]) - a([3, 1, 2])*b([2, 3, 1])
  end function

  pure type(arcqk_symbol) function arcqk_trace(a)
    type(arcqk_symbol), intent(in) :: a(:, :)
    integer :: i
    arcqk_trace = sum_1([(a(i, i), i=1, size(a, 1))])
  end function

  ! This and the inverse work by cofactors, without pivoting, and so suit small matrices.
  pure recursive type(arcqk_symbol) function arcqk_det(a) result(total)
    type(arcqk_symbol), intent(in) :: a(:, :)
    integer :: j
    total = merge(1, 0, size(a) == 0)
    do j = 1, size(a, 2)
      total = total + a(1, j)*cofactor(a, 1, j)
    end do
  end function

  pure function arcqk_inverse(a) result(b)
    type(arcqk_symbol), intent(in) :: a(:, :)
    type(arcqk_symbol) :: b(size(a, 2), size(a, 1))
    integer :: i, j
    b = reshape([((cofactor(a, i, j), j=1, size(a, 2)), i=1, size(a, 1))], shape(b))
    b = b*(1/arcqk_det(a))
  end function

  pure recursive type(arcqk_symbol) function cofactor(a, row, column) result(signed)
    type(arcqk_symbol), intent(in) :: a(:, :)
    integer, intent(in) :: row, column
    integer :: k
    signed = (-1)**(row + column)*arcqk_det(a([(k, k=1, row - 1), (k, k=row + 1, size(a, 1))], &
                                              [(k, k=1, column - 1), (k, k=column + 1, size(a, 2))]))
  end function

end module
