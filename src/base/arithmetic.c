#include "base/arithmetic.h"

static _Thread_local fenv_t hosts;
static _Thread_local bool has_entered;

bool fd_arithmetic_enter(void)
{
    if (has_entered) {
        return false;
    }
    fegetenv(&hosts);
    fesetenv(FE_DFL_ENV);
    has_entered = true;
    return true;
}

bool fd_arithmetic_leave(void)
{
    if (!has_entered) {
        return false;
    }
    has_entered = false;
    fesetenv(&hosts);
    return true;
}

void fd_arithmetic_close(const bool *is_outermost)
{
    if (*is_outermost) {
        fd_arithmetic_leave();
    }
}

fenv_t fd_hosts_arithmetic(void)
{
    return hosts;
}
