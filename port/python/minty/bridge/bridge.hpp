// The files beside this one are compiled for the host by the Python package, which defines their
// MINTY_BRIDGE_ macros. They may use the heap; the library and an export do not.
#pragma once

#include "from_rows.hpp"

#define MINTY_BRIDGE_CALL extern "C" __attribute__((visibility("default")))

using minty::detail::from_rows;
using minty::detail::to_rows;
