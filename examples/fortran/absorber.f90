! A machine with a tuned mass damper, shaken at each frequency in turn. The program reads the
! damper from absorber.in and prints the largest response. It knows nothing of Trisect.
!
! With a mass ratio of 0.05, the best damper has a tuning near 0.952 and a damping near 0.134,
! and leaves a peak of about 6.41.
!
! To give several outputs, end with one line such as `peak=6.41D+00 stroke=2.2D+01`. `trisect run`
! reads that by name, and it is also the body of a plain-text tell, as ../worker.sh sends it.
program absorber
  implicit none
  integer, parameter :: dp = kind(1.0d0), frequencies = 4000
  real(dp) :: mass_ratio, tuning, damping, peak
  integer :: deck, i
  namelist /damper/ mass_ratio, tuning, damping

  open (newunit=deck, file='absorber.in', status='old', action='read')
  read (deck, nml=damper)
  close (deck)
  if (damping <= 0) error stop 'without damping, the response has no bound'

  peak = maxval([(response(0.5_dp + real(i, dp) / frequencies), i = 0, frequencies)])

  write (*, '(A)') ' *** TUNED MASS DAMPER ***'
  write (*, '(A, D24.16)') ' PEAK RESPONSE =', peak
  write (*, '(A, I6)') ' FREQUENCIES   =', frequencies + 1

contains

  ! The machine's amplitude over its static deflection, at g times its natural frequency.
  real(dp) function response(g)
    real(dp), intent(in) :: g
    complex(dp) :: coupling

    coupling = cmplx(tuning**2, 2 * damping * tuning * g, dp)
    response = abs((coupling - g**2) / ((1 - g**2) * (coupling - g**2) - mass_ratio * g**2 * coupling))
  end function response

end program absorber
