#pragma once

namespace minty {

/// Bounds the work of one tick, of a controller or a QpSolver.
struct Budget {
  /// A step takes up one limit, or one round of the cones. At least 0.
  int max_steps = 1000000;
  /// If set, it is asked before every step; true ends the tick.
  bool (*stop)(void* context) = nullptr;
  void* stop_context = nullptr;
};

}  // namespace minty
