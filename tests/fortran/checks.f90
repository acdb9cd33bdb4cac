! Checks that end the test at the first failure.
module checks
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use fdgpu
    implicit none

    type(fdgpu_solver) :: solver

contains

    subroutine check(condition, claim)
        logical, intent(in) :: condition
        character(*), intent(in) :: claim
        if (condition) return
        print '(2a)', "failed: ", claim
        error stop 1
    end subroutine

    subroutine ok(status)
        integer, intent(in) :: status
        call check(status == FDGPU_OK, fdgpu_message(solver))
        call check(fdgpu_message(solver) == "", "success leaves no message")
    end subroutine

    subroutine refused(status, expected, words)
        integer, intent(in) :: status, expected
        character(*), intent(in) :: words
        call check(status == expected, "the status for '"//words//"': "//fdgpu_message(solver))
        call check(index(fdgpu_message(solver), words) > 0, words//" in: "//fdgpu_message(solver))
    end subroutine
end module
