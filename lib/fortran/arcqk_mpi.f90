! A reduction over the ranks of an MPI communicator; see arcqk/mpi.h. Link arcqk::mpi as well.
module arcqk_mpi
  use, intrinsic :: iso_c_binding
  use arcqk_problems, only: arcqk_reduction
  implicit none
  private
  public :: arcqk_create_mpi_reduction, arcqk_destroy_mpi_reduction

  interface
    integer(c_int) function c_create(communicator, threads, reduction) &
        bind(c, name="arcqk_mpi_reduction_create_fortran")
      import
      integer(c_int), value :: communicator, threads
      type(c_ptr), intent(out) :: reduction
    end function
    subroutine c_destroy(reduction) bind(c, name="arcqk_mpi_reduction_destroy")
      import
      type(c_ptr), value :: reduction
    end subroutine
    integer(c_int) function c_sum(count, values, reduction) bind(c, name="arcqk_mpi_sum")
      import
      integer(c_int64_t), value :: count
      real(c_double) :: values(*)
      type(c_ptr), value :: reduction
    end function
  end interface

contains

  ! Every rank calls this. With mpi_f08, pass communicator%MPI_VAL. `threads` is the solver's option
  ! of that name: unless it is 1, MPI must run at MPI_THREAD_FUNNELED or above.
  subroutine arcqk_create_mpi_reduction(communicator, threads, reduction, error)
    integer, intent(in) :: communicator, threads
    type(arcqk_reduction), intent(out) :: reduction
    integer, intent(out) :: error
    error = c_create(communicator, threads, reduction%data)
    reduction%function = c_funloc(c_sum)  ! after an error it fails, rather than solve a slice alone
  end subroutine

  ! Every rank calls this.
  subroutine arcqk_destroy_mpi_reduction(reduction)
    type(arcqk_reduction), intent(inout) :: reduction
    call c_destroy(reduction%data)
    reduction%data = c_null_ptr
  end subroutine

end module
