module shapes
contains
  subroutine measure(xs, mean)
    real(8) :: xs(:), mean
    mean = sum(xs)/size(xs)
  end subroutine
end module

subroutine ramp(n, steps, word, odd)
  real, intent(out) :: steps(n + 1)
  character(3) :: word
  logical :: odd
  steps = [(i, i = 0, n)]
  odd = mod(n, 2) == 1
  word = merge("odd", "   ", odd)
end

subroutine cube(x, y, calls)
  real :: last = -1
  integer :: calls, count = 0
  if (x /= last) then
    last = x
    count = count + 1
    y = x**3
  end if
  calls = count
end
