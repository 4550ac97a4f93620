! The rest of a module of arcqk_symbol_binary.f90, which has opened a generic interface.
    module procedure both, real64_left, real64_right, real32_left, real32_right, integer_left, &
      integer_right
  end interface

contains

  elemental type(arcqk_symbol) function both(a, b)
    type(arcqk_symbol), intent(in) :: a, b
    both = c_binary(name//c_null_char, a, b)
  end function

  elemental type(arcqk_symbol) function real64_left(a, b)
    real(c_double), intent(in) :: a
    type(arcqk_symbol), intent(in) :: b
    real64_left = both(arcqk_constant(a), b)
  end function

  elemental type(arcqk_symbol) function real64_right(a, b)
    type(arcqk_symbol), intent(in) :: a
    real(c_double), intent(in) :: b
    real64_right = both(a, arcqk_constant(b))
  end function

  elemental type(arcqk_symbol) function real32_left(a, b)
    real(c_float), intent(in) :: a
    type(arcqk_symbol), intent(in) :: b
    real32_left = both(arcqk_constant(a), b)
  end function

  elemental type(arcqk_symbol) function real32_right(a, b)
    type(arcqk_symbol), intent(in) :: a
    real(c_float), intent(in) :: b
    real32_right = both(a, arcqk_constant(b))
  end function

  elemental type(arcqk_symbol) function integer_left(a, b)
    integer, intent(in) :: a
    type(arcqk_symbol), intent(in) :: b
    integer_left = both(arcqk_constant(a), b)
  end function

  elemental type(arcqk_symbol) function integer_right(a, b)
    type(arcqk_symbol), intent(in) :: a
    integer, intent(in) :: b
    integer_right = both(a, arcqk_constant(b))
  end function
