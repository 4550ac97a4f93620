! Two small problems. The first is sum cosh(x_i - target_i); the second has A = [1 0; 0 2; 1 0].
module cases
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use arcqk
  implicit none

  type :: host
    real(real64) :: target(3) = [1, 2, 3]
    real(real64) :: gradient_error = 0
    logical :: broken = .false.
    integer :: prepared = 0, preconditioned = 0
  end type

  real(real64), parameter :: a(3, 2) = reshape([1, 0, 1, 0, 2, 0], [3, 2]), b(3) = [1, 4, 5]

contains

  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print '(4a)', "failed: ", what, "; the last error was: ", arcqk_error_message()
    error stop
  end subroutine

  subroutine check_error(error, expected, cause)
    integer, intent(in) :: error, expected
    character(*), intent(in) :: cause
    call check(error == expected, cause)
    call check(index(arcqk_error_message(), cause) > 0, cause)
  end subroutine

  logical function near(x, y)
    real(real64), intent(in) :: x(:), y(:)
    near = size(x) == size(y)
    if (near) near = all(abs(x - y) < 1e-6_real64)
  end function

  function host_of(context) result(h)
    type(arcqk_context), intent(in) :: context
    type(host), pointer :: h
    h => null()
    select type (data => context%data)
    type is (host)
      h => data
    end select
  end function

  subroutine objective_and_gradient(x, f, g, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f, g(:)
    type(arcqk_context), intent(inout) :: context
    call objective(x, f, context)
    call gradient(x, g, context)
  end subroutine

  ! Its pattern has a further entry, which is 0, while x(1) is negative.
  subroutine hessian_matrix(x, pattern, values, context)
    real(real64), intent(in) :: x(:)
    type(arcqk_pattern), intent(inout) :: pattern
    real(real64), allocatable, intent(inout) :: values(:)
    type(arcqk_context), intent(inout) :: context
    type(host), pointer :: h
    h => host_of(context)
    values = cosh(x - h%target)
    pattern = arcqk_triplets(3, 3, [1, 2, 3], [1, 2, 3])
    if (x(1) < 0) values = [values, 0.0_real64]
    if (x(1) < 0) pattern = arcqk_triplets(3, 3, [1, 2, 3, 3], [1, 2, 3, 1])
  end subroutine

  subroutine objective(x, f, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: f
    type(arcqk_context), intent(inout) :: context
    type(host), pointer :: h
    h => host_of(context)
    f = sum(cosh(x - h%target))
  end subroutine

  subroutine gradient(x, g, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: g(:)
    type(arcqk_context), intent(inout) :: context
    type(host), pointer :: h
    h => host_of(context)
    g = sinh(x - h%target)
    g(2) = g(2) + h%gradient_error
    if (h%broken) call context%fail("the mesh is tangled")
  end subroutine

  subroutine diagonal(x, values, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: values(:)
    type(arcqk_context), intent(inout) :: context
    type(host), pointer :: h
    h => host_of(context)
    call check(size(values) == 3, "the size of the values")
    values = cosh(x - h%target)
  end subroutine

  subroutine hessian_product(x, v, result, context)
    real(real64), intent(in) :: x(:), v(:)
    real(real64), intent(out) :: result(:)
    type(arcqk_context), intent(inout) :: context
    call diagonal(x, result, context)
    result = result*v
  end subroutine

  subroutine preconditioner(x, r, z, context)
    real(real64), intent(in) :: x(:), r(:)
    real(real64), intent(out) :: z(:)
    type(arcqk_context), intent(inout) :: context
    type(host), pointer :: h
    h => host_of(context)
    h%preconditioned = h%preconditioned + 1
    z = r/cosh(x - h%target)
  end subroutine

  subroutine prepare(x, context)
    real(real64), intent(in) :: x(:)
    type(arcqk_context), intent(inout) :: context
    type(host), pointer :: h
    h => host_of(context)
    h%prepared = h%prepared + 1
  end subroutine

  subroutine stop_at_two(iteration, stop, context)
    type(arcqk_report), intent(in) :: iteration
    logical, intent(inout) :: stop
    type(arcqk_context), intent(inout) :: context
    real(real64) :: f
    call objective(iteration%x(), f, context)
    call check(near([f], [iteration%number("objective")]), "an iteration's x and f")
    stop = iteration%integer("iterations") == 2
  end subroutine

  subroutine multiply(v, result, context)
    real(real64), intent(in) :: v(:)
    real(real64), intent(out) :: result(:)
    type(arcqk_context), intent(inout) :: context
    result = matmul(a, v)
  end subroutine

  subroutine multiply_transposed(u, result, context)
    real(real64), intent(in) :: u(:)
    real(real64), intent(out) :: result(:)
    type(arcqk_context), intent(inout) :: context
    result = matmul(u, a)
  end subroutine

  subroutine residuals(x, result, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: result(:)
    type(arcqk_context), intent(inout) :: context
    result = matmul(a, x) - b
  end subroutine

  subroutine jacobian(x, values, context)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: values(:)
    type(arcqk_context), intent(inout) :: context
    values = reshape(a, [6])
  end subroutine

  subroutine jacobian_product(x, v, result, context)
    real(real64), intent(in) :: x(:), v(:)
    real(real64), intent(out) :: result(:)
    type(arcqk_context), intent(inout) :: context
    call multiply(v, result, context)
  end subroutine

  subroutine jacobian_transpose_product(x, u, result, context)
    real(real64), intent(in) :: x(:), u(:)
    real(real64), intent(out) :: result(:)
    type(arcqk_context), intent(inout) :: context
    call multiply_transposed(u, result, context)
  end subroutine

  recursive subroutine add_positions(first, last, share, context)
    integer(int64), intent(in) :: first, last
    real(real64), intent(inout) :: share
    type(arcqk_context), intent(inout) :: context
    share = real((first + last)*(last - first + 1)/2, real64)
    if (associated(context%data) .and. first == 1) call context%fail("the first range")
  end subroutine

end module
