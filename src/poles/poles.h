/* What the solver uses of poles/. */
#ifndef FD_POLES_POLES_H
#define FD_POLES_POLES_H

#include "poles/measure.h"
#include "poles/range.h"
#include "poles/request.h"
#include "poles/smearing.h"
#include "poles/table.h"

#endif
