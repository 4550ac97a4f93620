! The symbol of arcqk.h, and constants. Programs use the module arcqk_symbols.
module arcqk_symbol_type
  use, intrinsic :: iso_c_binding
  implicit none
  private :: from_real64, from_real32, from_integer, assign_real64, assign_real32, assign_integer

  ! It starts as the constant 0.
  type, bind(c) :: arcqk_symbol
    integer(c_int64_t), private :: handle = 0
    real(c_double), private :: factor = 0
  end type

  interface arcqk_constant
    module procedure from_real64, from_real32, from_integer
  end interface

  interface assignment(=)
    module procedure assign_real64, assign_real32, assign_integer
  end interface

  ! These C functions are pure in that the same arguments give the same symbol.
  interface
    pure type(arcqk_symbol) function c_unary(name, a) bind(c, name="arcqk_unary")
      import
      character(kind=c_char), intent(in) :: name(*)
      type(arcqk_symbol), value :: a
    end function
    pure type(arcqk_symbol) function c_binary(name, a, b) bind(c, name="arcqk_binary")
      import
      character(kind=c_char), intent(in) :: name(*)
      type(arcqk_symbol), value :: a, b
    end function
    pure type(arcqk_symbol) function c_where(condition, a, b) bind(c, name="arcqk_where")
      import
      type(arcqk_symbol), value :: condition, a, b
    end function
  end interface

contains

  elemental type(arcqk_symbol) function from_real64(number) result(symbol)
    real(c_double), intent(in) :: number
    symbol%factor = number
  end function

  elemental subroutine assign_real64(symbol, number)
    type(arcqk_symbol), intent(out) :: symbol
    real(c_double), intent(in) :: number
    symbol%factor = number
  end subroutine

  elemental type(arcqk_symbol) function from_real32(number) result(symbol)
    real(c_float), intent(in) :: number
    symbol%factor = number
  end function

  elemental subroutine assign_real32(symbol, number)
    type(arcqk_symbol), intent(out) :: symbol
    real(c_float), intent(in) :: number
    symbol%factor = number
  end subroutine

  elemental type(arcqk_symbol) function from_integer(number) result(symbol)
    integer, intent(in) :: number
    symbol%factor = number
  end function

  elemental subroutine assign_integer(symbol, number)
    type(arcqk_symbol), intent(out) :: symbol
    integer, intent(in) :: number
    symbol%factor = number
  end subroutine

end module
