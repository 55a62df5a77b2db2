/* The release, for C and C++. Every other header includes this one. */
#ifndef MINTY_VERSION_H
#define MINTY_VERSION_H

#define MINTY_VERSION_MAJOR 0
#define MINTY_VERSION_MINOR 3
#define MINTY_VERSION_PATCH 0

#define MINTY_VERSION_AT_LEAST(major, minor) \
  (MINTY_VERSION_MAJOR > (major) ||          \
   (MINTY_VERSION_MAJOR == (major) && MINTY_VERSION_MINOR >= (minor)))

#endif
