! Runs steps of a converted program: a batch for each letter on standard input. For an "A" it runs
! them apart, in a fork, and so keeps its own memory as it was at the start.
!
! The file "request" holds the number of steps. Then for each, in 8-byte integers: the counts of
! sites, of loads and of saves; the sites; the area, offset and length of each load and each save;
! and then the bytes of the loads. The bytes of the last step's saves go to the file "reply".
!
! The glue supplies qpm_run, which calls qpm_area, qpm_at and nqpm_loaded. Folders that earlier
! releases converted rely on those four.
module qpm_server
  use iso_c_binding
  implicit none
  integer(c_int64_t), allocatable :: sites(:), loads(:, :), saves(:, :)
  integer(c_int8_t), allocatable :: payload(:)
  type(c_ptr), allocatable :: addresses(:)  ! of each save's area
  character(4096) :: folder
  integer :: parent
  logical :: running = .false.

  interface
    integer(c_int) function getchar() bind(c)
      import
    end function
    integer(c_int) function fork() bind(c, name="fork")
      import
    end function
    integer(c_int) function wait(status) bind(c, name="wait")
      import
      integer(c_int) :: status
    end function
    integer(c_int) function atexit(handler) bind(c)
      import
      type(c_funptr), value :: handler
    end function
    integer(c_int) function puts(text) bind(c)
      import
      character(kind=c_char) :: text(*)
    end function
    integer(c_int) function fflush(stream) bind(c)
      import
      type(c_ptr), value :: stream
    end function
    subroutine leave(status) bind(c, name="_exit")
      import
      integer(c_int), value :: status
    end subroutine
  end interface

contains

  subroutine announce(word, status)
    character(*), intent(in) :: word
    integer, intent(in) :: status
    character(32) :: line
    write (line, "(3a, i12)") achar(6), "qpm ", word, status
    if (puts(achar(10) // trim(line) // c_null_char) < 0) call leave(1)
    if (fflush(c_null_ptr) /= 0) call leave(1)
  end subroutine

  subroutine run_batch()
    integer(c_int64_t) :: steps, step, counts(3)
    integer :: unit
    open (newunit=unit, file=trim(folder) // "/request", access="stream", action="read")
    read (unit) steps
    do step = 1, steps
      read (unit) counts
      if (allocated(sites)) deallocate (sites, loads, saves, addresses, payload)
      allocate (sites(counts(1)), loads(3, counts(2)), saves(3, counts(3)), addresses(counts(3)))
      read (unit) sites, loads, saves
      allocate (payload(sum(loads(3, :))))
      read (unit) payload
      running = .true.
      call qpm_run()
      running = .false.
    end do
    close (unit)
    call reply()
    call announce("done", 0)
  end subroutine

  subroutine reply()
    integer(c_int8_t), pointer :: bytes(:)
    integer :: unit, i
    open (newunit=unit, file=trim(folder) // "/reply", access="stream", action="write")
    do i = 1, size(addresses)
      call c_f_pointer(addresses(i), bytes, [saves(2, i) + saves(3, i)])
      write (unit) bytes(saves(2, i) + 1:)
    end do
    close (unit)
  end subroutine

  integer function run_apart() result(status)
    integer :: own, child
    own = getpid()
    child = fork()
    if (child == 0) then
      parent = own
      call alarm(1, watch)
      call run_batch()
      call exit(0)
    end if
    if (child < 0) call leave(1)
    do while (wait(status) /= child)
    end do
  end function

  ! A plain STOP prints nothing, so this shows where it was.
  subroutine trace() bind(c, name="qpm_trace")
    if (running) call backtrace()
  end subroutine

  ! A routine that never returns must not outlive a parent that was killed.
  recursive subroutine watch()
    if (kill(parent, 0) /= 0) call leave(1)
    call alarm(1, watch)
  end subroutine
end module

! Says where an area lies, and has its loads copied into it.
subroutine qpm_area(area, bytes)
  use qpm_server
  implicit none
  integer :: area, i
  integer(c_int8_t), target :: bytes(*)
  integer(c_int64_t) :: at
  at = 0
  do i = 1, size(loads, 2)
    if (loads(1, i) == area) then
      bytes(loads(2, i) + 1:loads(2, i) + loads(3, i)) = payload(at + 1:at + loads(3, i))
    end if
    at = at + loads(3, i)
  end do
  do i = 1, size(addresses)
    if (saves(1, i) == area) addresses(i) = c_loc(bytes(1))
  end do
end subroutine

! The number of bytes that are loaded into an area.
integer function nqpm_loaded(area)
  use qpm_server
  implicit none
  integer :: area
  nqpm_loaded = int(sum(loads(3, :), mask=loads(1, :) == area))
end function

! Jumps to the label if the step's way leads through this site.
subroutine qpm_at(site, *)
  use qpm_server
  implicit none
  integer :: site
  if (any(sites == site)) return 1
end subroutine

program qpm_serve
  use qpm_server
  implicit none
  character(20) :: word
  integer :: status
  call get_command_argument(1, folder)
  call get_command_argument(2, word)
  read (word, *) parent
  call alarm(1, watch)
  if (atexit(c_funloc(trace)) /= 0) call leave(1)
  status = 0
  do
    call announce("ready", status)
    select case (getchar())
    case (iachar("A"))
      status = run_apart()
    case (iachar("H"))
      call run_batch()
    case default
      exit
    end select
  end do
end program
