! What the solvers report. Programs use the module arcqk, which passes these names on.
module arcqk_reports
  use arcqk_c
  implicit none
  private
  public :: arcqk_version, arcqk_error_message

  ! The values of an `error` argument and of a report's status, as in arcqk.h.
  integer, parameter, public :: arcqk_ok = 0, arcqk_error_argument = 1, arcqk_error_memory = 2, &
                                arcqk_error_callback = 3, arcqk_error_other = 4
  integer, parameter, public :: arcqk_no_status = 0, arcqk_converged = 1, &
                                arcqk_iteration_limit = 2, arcqk_evaluation_limit = 3, &
                                arcqk_time_limit = 4, arcqk_stalled = 5, arcqk_unbounded = 6, &
                                arcqk_non_finite = 7, arcqk_stopped = 8, arcqk_interrupted = 9, &
                                arcqk_paused = 10, arcqk_indefinite = 11, arcqk_limit_reached = 12, &
                                arcqk_diverged = 13

  ! A view of named values that a solver owns, valid for as long as arcqk.h says.
  type, public :: arcqk_report
    type(c_ptr) :: handle = c_null_ptr  ! the C interface's report
  contains
    procedure :: status => report_status
    procedure :: number => report_number    ! NaN if there is none of that name
    procedure :: integer => report_integer  ! -1 if there is none
    procedure :: text => report_text        ! "" if there is none
    procedure :: x => report_x              ! a copy of an iteration's or a shift's x
  end type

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

  integer function report_status(report)
    class(arcqk_report), intent(in) :: report
    report_status = c_report_status(report%handle)
  end function

  real(c_double) function report_number(report, name) result(number)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    number = c_report_number(report%handle, trim(name)//c_null_char)
    if (is_position(name)) number = number + 1
  end function

  integer(c_int64_t) function report_integer(report, name) result(number)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    number = c_report_integer(report%handle, trim(name)//c_null_char)
    if (is_position(name) .and. number >= 0) number = number + 1
  end function

  ! These two fields of a derivative check count from 1 in Fortran.
  pure logical function is_position(name)
    character(*), intent(in) :: name
    is_position = name == "row" .or. name == "column"
  end function

  pure integer function text_length(report, name)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    text_length = c_length(c_report_text(report%handle, trim(name)//c_null_char))
  end function

  function report_text(report, name) result(text)
    class(arcqk_report), intent(in) :: report
    character(*), intent(in) :: name
    character(text_length(report, name)) :: text
    text = from_c(c_report_text(report%handle, trim(name)//c_null_char))
  end function

  function report_x(report) result(x)
    class(arcqk_report), intent(in) :: report
    real(c_double), allocatable :: x(:)
    real(c_double), pointer :: view(:)
    integer(c_int64_t) :: length
    type(c_ptr) :: address
    address = c_report_x(report%handle, length)
    allocate (x(length))
    if (length == 0) return
    call c_f_pointer(address, view, [length])
    x(:) = view
  end function

end module
