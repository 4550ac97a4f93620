! Loops on the solver's threads; see parallel.hpp. Programs use the module arcqk.
module arcqk_loops
  use arcqk_c
  use arcqk_problems
  implicit none
  private
  public :: arcqk_loop_body, arcqk_parallel_loop

  abstract interface
    ! Works on the items first to last, and may add to `share`, which starts at 0. Several calls run
    ! at once, so declare it recursive, which keeps its local arrays apart.
    subroutine arcqk_loop_body(first, last, share, context)
      import
      integer(c_int64_t), intent(in) :: first, last
      real(c_double), intent(inout) :: share
      type(arcqk_context), intent(inout) :: context
    end subroutine
  end interface

  type :: loop
    procedure(arcqk_loop_body), pointer, nopass :: body => null()
    class(*), pointer :: data => null()
  end type

contains

  ! Covers the items 1 to count. `sum` has the same bits on any number of threads. `cost` is the
  ! work for one item, in multiply-adds on memory, and is 1 if absent.
  recursive subroutine arcqk_parallel_loop(count, body, error, data, sum, cost)
    integer(c_int64_t), intent(in) :: count
    procedure(arcqk_loop_body) :: body
    integer, intent(out) :: error
    class(*), target, intent(inout), optional :: data
    real(c_double), intent(out), optional :: sum
    integer, intent(in), optional :: cost
    type(loop), target :: work
    integer(c_int64_t) :: item_cost
    real(c_double) :: total
    work%body => body
    if (present(data)) work%data => data
    item_cost = 1
    if (present(cost)) item_cost = cost
    error = c_parallel_sum(count, c_funloc(run_range), c_loc(work), item_cost, total)
    if (present(sum) .and. error == 0) sum = total
  end subroutine

  recursive integer(c_int) function run_range(begin, end, share, data) bind(c, name="")
    integer(c_int64_t), value :: begin, end
    real(c_double) :: share
    type(c_ptr), value :: data
    type(loop), pointer :: work
    type(arcqk_context) :: context
    call c_f_pointer(data, work)
    context%data => work%data
    call work%body(begin + 1, end, share, context)
    run_range = outcome(context)
  end function

end module
