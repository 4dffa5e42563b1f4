! Runs steps of a converted program, one for each line on standard input.
!
! The file "request" holds 8-byte integers: the counts of sites, of loads and of saves; the sites;
! the area, offset and length of each load and each save; and then the bytes of the loads. The
! bytes of the saves go to the file "reply". The glue supplies qpm_run, which calls qpm_area and
! qpm_at. Folders converted by earlier releases rely on those three.
module qpm_server
  use iso_c_binding
  implicit none
  integer(c_int64_t), allocatable :: sites(:), loads(:, :), saves(:, :)
  integer(c_int8_t), allocatable :: payload(:)
  type(c_ptr), allocatable :: addresses(:)  ! of each save's area
  integer :: parent
  logical :: running = .false.

  interface
    integer(c_int) function getchar() bind(c)
      import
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

  subroutine announce()
    if (puts(achar(10) // achar(6) // "qpm ready" // c_null_char) < 0) call leave(1)
    if (fflush(c_null_ptr) /= 0) call leave(1)
  end subroutine

  subroutine receive(folder)
    character(*), intent(in) :: folder
    integer(c_int64_t) :: counts(3)
    integer :: unit
    open (newunit=unit, file=folder // "/request", access="stream", action="read")
    read (unit) counts
    allocate (sites(counts(1)), loads(3, counts(2)), saves(3, counts(3)), addresses(counts(3)))
    read (unit) sites, loads, saves
    allocate (payload(sum(loads(3, :))))
    read (unit) payload
    close (unit)
  end subroutine

  subroutine reply(folder)
    character(*), intent(in) :: folder
    integer(c_int8_t), pointer :: bytes(:)
    integer :: unit, i
    open (newunit=unit, file=folder // "/reply", access="stream", action="write")
    do i = 1, size(addresses)
      call c_f_pointer(addresses(i), bytes, [saves(2, i) + saves(3, i)])
      write (unit) bytes(saves(2, i) + 1:)
    end do
    close (unit)
    deallocate (sites, loads, saves, addresses, payload)
  end subroutine

  ! A plain STOP prints nothing, so this shows where it was.
  subroutine trace() bind(c, name="qpm_trace")
    if (running) call backtrace()
  end subroutine

  ! A routine that never returns must not outlive a Python that was killed.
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
  character(4096) :: folder, word
  call get_command_argument(1, folder)
  call get_command_argument(2, word)
  read (word, *) parent
  call alarm(1, watch)
  if (atexit(c_funloc(trace)) /= 0) call leave(1)
  call announce()
  do while (getchar() == 10)
    call receive(trim(folder))
    running = .true.
    call qpm_run()
    running = .false.
    call reply(trim(folder))
    call announce()
  end do
end program
