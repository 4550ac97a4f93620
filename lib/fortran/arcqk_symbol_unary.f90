! The intrinsic functions of one symbol. Programs use the module arcqk_symbols.
module arcqk_symbol_unary
  use arcqk_symbol_type
  implicit none
  private
  public :: abs, sqrt, exp, log, log10, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh
  public :: acosh, atanh, erf, erfc, operator(-), operator(.not.), arcqk_expm1, arcqk_log1p

  interface abs; module procedure symbol_abs; end interface
  interface sqrt; module procedure symbol_sqrt; end interface
  interface exp; module procedure symbol_exp; end interface
  interface log; module procedure symbol_log; end interface
  interface log10; module procedure symbol_log10; end interface
  interface sin; module procedure symbol_sin; end interface
  interface cos; module procedure symbol_cos; end interface
  interface tan; module procedure symbol_tan; end interface
  interface asin; module procedure symbol_asin; end interface
  interface acos; module procedure symbol_acos; end interface
  interface atan; module procedure symbol_atan; end interface
  interface sinh; module procedure symbol_sinh; end interface
  interface cosh; module procedure symbol_cosh; end interface
  interface tanh; module procedure symbol_tanh; end interface
  interface asinh; module procedure symbol_asinh; end interface
  interface acosh; module procedure symbol_acosh; end interface
  interface atanh; module procedure symbol_atanh; end interface
  interface erf; module procedure symbol_erf; end interface
  interface erfc; module procedure symbol_erfc; end interface
  interface operator(-); module procedure symbol_negative; end interface
  interface operator(.not.); module procedure symbol_not; end interface
  interface arcqk_expm1; module procedure symbol_expm1; end interface
  interface arcqk_log1p; module procedure symbol_log1p; end interface

contains

  elemental type(arcqk_symbol) function symbol_abs(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_abs = c_unary("abs"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_sqrt(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_sqrt = c_unary("sqrt"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_exp(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_exp = c_unary("exp"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_log(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_log = c_unary("log"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_log10(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_log10 = c_unary("log10"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_sin(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_sin = c_unary("sin"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_cos(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_cos = c_unary("cos"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_tan(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_tan = c_unary("tan"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_asin(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_asin = c_unary("asin"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_acos(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_acos = c_unary("acos"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_atan(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_atan = c_unary("atan"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_sinh(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_sinh = c_unary("sinh"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_cosh(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_cosh = c_unary("cosh"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_tanh(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_tanh = c_unary("tanh"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_asinh(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_asinh = c_unary("asinh"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_acosh(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_acosh = c_unary("acosh"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_atanh(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_atanh = c_unary("atanh"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_erf(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_erf = c_unary("erf"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_erfc(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_erfc = c_unary("erfc"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_negative(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_negative = c_unary("negative"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_not(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_not = c_unary("not"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_expm1(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_expm1 = c_unary("expm1"//c_null_char, a)
  end function

  elemental type(arcqk_symbol) function symbol_log1p(a)
    type(arcqk_symbol), intent(in) :: a
    symbol_log1p = c_unary("log1p"//c_null_char, a)
  end function

end module
