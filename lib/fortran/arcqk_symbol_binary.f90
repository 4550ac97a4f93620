! The functions of two symbols, or of a symbol and a number. Programs use the module arcqk_symbols.
!
! Fortran has no templates. So each module names one function, and includes the same procedures.

module arcqk_symbol_add
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(+)
  character(*), parameter :: name = "add"
  interface operator(+)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_subtract
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(-)
  character(*), parameter :: name = "subtract"
  interface operator(-)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_multiply
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(*)
  character(*), parameter :: name = "multiply"
  interface operator(*)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_divide
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(/)
  character(*), parameter :: name = "divide"
  interface operator(/)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_pow
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(**)
  character(*), parameter :: name = "pow"
  interface operator(**)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_less
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(<)
  character(*), parameter :: name = "less"
  interface operator(<)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_less_equal
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(<=)
  character(*), parameter :: name = "less_equal"
  interface operator(<=)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_greater
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(>)
  character(*), parameter :: name = "greater"
  interface operator(>)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_greater_equal
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(>=)
  character(*), parameter :: name = "greater_equal"
  interface operator(>=)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_equal
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(==)
  character(*), parameter :: name = "equal"
  interface operator(==)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_not_equal
  use arcqk_symbol_type
  implicit none
  private
  public :: operator(/=)
  character(*), parameter :: name = "not_equal"
  interface operator(/=)
    include "arcqk_binary.inc"
end module

module arcqk_symbol_min
  use arcqk_symbol_type
  implicit none
  private
  public :: min
  character(*), parameter :: name = "min"
  interface min
    include "arcqk_binary.inc"
end module

module arcqk_symbol_max
  use arcqk_symbol_type
  implicit none
  private
  public :: max
  character(*), parameter :: name = "max"
  interface max
    include "arcqk_binary.inc"
end module

module arcqk_symbol_atan2
  use arcqk_symbol_type
  implicit none
  private
  public :: atan2
  character(*), parameter :: name = "atan2"
  interface atan2
    include "arcqk_binary.inc"
end module

module arcqk_symbol_hypot
  use arcqk_symbol_type
  implicit none
  private
  public :: hypot
  character(*), parameter :: name = "hypot"
  interface hypot
    include "arcqk_binary.inc"
end module
