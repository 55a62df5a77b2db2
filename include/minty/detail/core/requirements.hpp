// What minty needs of the compiler. Each message is the name of a file that does not exist, which
// ends the compile there. After an #error, dozens more would follow and bury it.
#pragma once

#include <cfloat>
#include <climits>

#if __cplusplus < 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 201703L)
#include <minty: needs C++17 or later>
#elif INT_MAX < 2147483647
#include <minty: needs an int of at least 32 bits>
#elif DBL_MANT_DIG != 53 || FLT_MANT_DIG != 24
#include <minty: needs a float of 32 bits and a double of 64>
#endif
