// The stop callback, for work that has no count of steps.
#pragma once

#include "minty/detail/core/dependencies.hpp"
#include "minty/status.hpp"

namespace minty::detail {

/// The user's stop callback, or none. Work asks after a step and not before, so that every call
/// gets somewhere.
struct Deadline {
  bool has_passed() const { return MINTY_DETAIL_RARELY(stop != nullptr) && stop(context); }

  bool (*stop)(void* context) = nullptr;
  void* context = nullptr;
};

/// For work that is never interrupted, and pays nothing for that.
struct NoDeadline {
  static constexpr bool has_passed() { return false; }
};

}  // namespace minty::detail
