      INCLUDE 'table.inc'
      DATA GAIN /2.0/
      READ *, X, N, (A(I), I = 1, N)
      IF (X .LT. 0) STOP 'BAD X'
      CALL ADD(X, FIRST)
      CALL ADD(GAIN, SECOND)
      TOTAL = SUM(A) + SECOND
      PRINT *, FIRST, TOTAL
      END
      SUBROUTINE UNUSED
      CALL NOWHERE
      END
      SUBROUTINE ADD(X, Y)
      DATA HELD /100.0/
      HELD = HELD + X
      Y = HELD
      END
