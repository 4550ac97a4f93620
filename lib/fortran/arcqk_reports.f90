! What the solvers report. Programs use the module arcqk, which passes these names on.
module arcqk_reports
  use arcqk_c
  implicit none
  private
  public :: arcqk_version, arcqk_error_message, copy_report

  ! The values of an `error` argument and of a report's status, as in arcqk.h.
  integer, parameter, public :: arcqk_ok = 0, arcqk_error_argument = 1, arcqk_error_memory = 2, &
                                arcqk_error_callback = 3, arcqk_error_other = 4
  integer, parameter, public :: arcqk_no_status = 0, arcqk_converged = 1, &
                                arcqk_iteration_limit = 2, arcqk_evaluation_limit = 3, &
                                arcqk_time_limit = 4, arcqk_stalled = 5, arcqk_unbounded = 6, &
                                arcqk_non_finite = 7, arcqk_stopped = 8, arcqk_interrupted = 9, &
                                arcqk_paused = 10, arcqk_indefinite = 11, arcqk_limit_reached = 12, &
                                arcqk_diverged = 13

  ! The types of a field, as in arcqk.h, and their names in messages.
  integer, parameter :: no_field = 0, number_field = 1, integer_field = 2, text_field = 3, &
                        indices_field = 4
  character(*), parameter :: type_names(4) = [character(7) :: "number", "integer", "text", "list"]
  integer, parameter :: name_capacity = 64  ! which arcqk.h promises to be enough

  type :: field
    character(name_capacity) :: name = ""
    integer :: type = no_field
    real(c_double) :: number = 0
    integer(c_int64_t) :: integer = 0
    character(:), allocatable :: text
    integer(c_int64_t), allocatable :: indices(:)
  end type

  ! Named values. A report owns them, so it may be assigned, and kept after its solver has gone.
  type, public :: arcqk_report
    private
    integer :: code = arcqk_no_status
    type(field), allocatable :: fields(:)
    real(c_double), allocatable :: point(:)
  contains
    procedure :: status => report_status
    procedure :: number => report_number    ! NaN if there is none of that name
    procedure :: integer => report_integer  ! -1 if there is none
    procedure :: text => report_text        ! "" if there is none
    procedure :: indices => report_indices  ! positions, from 1; empty if there is none
    procedure :: x => report_x              ! an iteration's or a shift's x
  end type

  interface
    integer(c_int) function c_report_status(report) bind(c, name="arcqk_report_status")
      import
      type(c_ptr), value :: report
    end function
    integer(c_int) function c_report_field(report, position, name, capacity) &
        bind(c, name="arcqk_report_field")
      import
      type(c_ptr), value :: report
      integer(c_int64_t), value :: position, capacity
      character(kind=c_char), intent(inout) :: name(*)
    end function
    real(c_double) function c_report_number(report, name) bind(c, name="arcqk_report_number")
      import
      type(c_ptr), value :: report
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int64_t) function c_report_integer(report, name) bind(c, name="arcqk_report_integer")
      import
      type(c_ptr), value :: report
      character(kind=c_char), intent(in) :: name(*)
    end function
    type(c_ptr) function c_report_text(report, name) bind(c, name="arcqk_report_text")
      import
      type(c_ptr), value :: report
      character(kind=c_char), intent(in) :: name(*)
    end function
    type(c_ptr) function c_report_indices(report, name, length) bind(c, name="arcqk_report_indices")
      import
      type(c_ptr), value :: report
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), intent(out) :: length
    end function
    type(c_ptr) function c_report_x(report, length) bind(c, name="arcqk_report_x")
      import
      type(c_ptr), value :: report
      integer(c_int64_t), intent(out) :: length
    end function
  end interface

contains

  function arcqk_version() result(text)
    character(c_length(c_version())) :: text
    text = from_c(c_version())
  end function

  ! The cause of the calling thread's last error.
  function arcqk_error_message() result(text)
    character(c_length(c_error_message())) :: text
    text = from_c(c_error_message())
  end function

  ! Copies a report of the C interface. NULL gives an empty one.
  subroutine copy_report(handle, report)
    type(c_ptr), intent(in) :: handle
    type(arcqk_report), intent(out) :: report
    character(name_capacity) :: name
    real(c_double), pointer :: view(:)
    integer(c_int64_t) :: count, length, i
    type(c_ptr) :: address
    report%code = c_report_status(handle)
    count = 0
    do while (c_report_field(handle, count, name, 0_c_int64_t) /= no_field)
      count = count + 1
    end do
    allocate (report%fields(count))
    do i = 1, count
      call copy_field(handle, i - 1, report%fields(i))
    end do
    address = c_report_x(handle, length)
    if (length == 0) return
    call c_f_pointer(address, view, [length])
    allocate (report%point, source=view)
  end subroutine

  ! Positions count from 1 in Fortran: those in a list, and a derivative check's row and column.
  subroutine copy_field(handle, position, copy)
    type(c_ptr), intent(in) :: handle
    integer(c_int64_t), intent(in) :: position
    type(field), intent(inout) :: copy
    character(name_capacity) :: name
    integer(c_int64_t), pointer :: view(:)
    integer(c_int64_t) :: length
    type(c_ptr) :: address
    copy%type = c_report_field(handle, position, name, int(name_capacity, c_int64_t))
    copy%name = name(:index(name, c_null_char) - 1)
    select case (copy%type)
    case (number_field)
      copy%number = c_report_number(handle, name)
    case (integer_field)
      copy%integer = c_report_integer(handle, name)
      if (copy%name == "row" .or. copy%name == "column") copy%integer = copy%integer + 1
      copy%number = real(copy%integer, c_double)
    case (text_field)
      address = c_report_text(handle, name)
      copy%text = from_c(address)
    case (indices_field)
      address = c_report_indices(handle, name, length)
      allocate (copy%indices(length))
      if (length == 0) return
      call c_f_pointer(address, view, [length])
      copy%indices(:) = view + 1
    end select
  end subroutine

  ! The position of the field of that name and type, or 0. An integer also serves as a number.
  pure integer function position_of(report, name, type) result(i)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    integer, intent(in) :: type
    do i = 1, field_count(report)
      if (report%fields(i)%name /= name) cycle
      if (report%fields(i)%type == type) return
      if (report%fields(i)%type == integer_field .and. type == number_field) return
    end do
    i = 0
  end function

  pure integer function field_count(report)
    class(arcqk_report), intent(in) :: report
    field_count = 0
    if (allocated(report%fields)) field_count = size(report%fields)
  end function

  ! Like position_of, and leaves an error message if there is no such field.
  integer function look_up(report, name, type) result(position)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    integer, intent(in) :: type
    character(:), allocatable :: message
    integer :: i, ignored
    position = position_of(report, name, type)
    if (position > 0) return
    message = "the report has no "//trim(type_names(type))//" '"//trim(name)//"'; it has"
    do i = 1, field_count(report)
      if (report%fields(i)%type == type) message = message//" "//trim(report%fields(i)%name)
    end do
    if (field_count(report) == 0) message = message//" no fields"
    ignored = refuse(message)
  end function

  integer function report_status(report)
    class(arcqk_report), intent(in) :: report
    report_status = report%code
  end function

  real(c_double) function report_number(report, name) result(number)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    integer :: i
    i = look_up(report, name, number_field)
    if (i > 0) then
      number = report%fields(i)%number
    else
      number = ieee_value(0.0_c_double, ieee_quiet_nan)
    end if
  end function

  integer(c_int64_t) function report_integer(report, name) result(number)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    integer :: i
    i = look_up(report, name, integer_field)
    number = -1
    if (i > 0) number = report%fields(i)%integer
  end function

  pure integer function text_length(report, name)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    integer :: i
    i = position_of(report, name, text_field)
    text_length = 0
    if (i > 0) text_length = len(report%fields(i)%text)
  end function

  function report_text(report, name) result(text)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    character(text_length(report, name)) :: text
    integer :: i
    i = look_up(report, name, text_field)
    if (i > 0) text = report%fields(i)%text
  end function

  function report_indices(report, name) result(indices)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    integer(c_int64_t), allocatable :: indices(:)
    integer :: i
    i = look_up(report, name, indices_field)
    if (i > 0) then
      allocate (indices, source=report%fields(i)%indices)
    else
      allocate (indices(0))
    end if
  end function

  function report_x(report) result(x)
    class(arcqk_report), intent(in) :: report
    real(c_double), allocatable :: x(:)
    if (allocated(report%point)) then
      allocate (x, source=report%point)
    else
      allocate (x(0))
    end if
  end function

end module
