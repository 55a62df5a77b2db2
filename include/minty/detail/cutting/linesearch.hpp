// Linesearch F: walks back from z = x + step toward x until some element v of T at
// x + alpha step has <v, x - z> >= threshold. It can be interrupted and run again.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct Linesearch {
  using Vec = Array<Scalar, N>;

  /// `step` must be set. `found` is the accepted point and element once run() returns ok.
  void start(Scalar least_product) {
    threshold = least_product;
    alpha = 1;
  }

  /// The paper's right-hand side, delta <u, x - z>.
  void start_f(Scalar delta, const Vec& u) { start(-delta * dot(u, step)); }

  /// Uses an evaluation that the caller has already made at z. True if it ends the search.
  template <class Set>
  bool accept_known(const Call<Set>& call, const Sample<Scalar, N>& z, Sample<Scalar, N>& found) {
    if (all_finite(z.u) && -dot(z.u, step) >= threshold) {
      found.assign(z);
      return true;
    }
    // Another element of a set may still reach the threshold at z.
    if (call.oracle.reach == nullptr) alpha = call.options.theta;
    return false;
  }

  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status run(Call<Set>& call, Space& space, Sample<Scalar, N>& found) {
    const Vec direction = scaled(Scalar{-1}, step);
    Status cause = Status::stalled;
    // Also bounded by the evaluation budget, however near theta is to 1.
    while (alpha >= epsilon<Scalar> * epsilon<Scalar>) {
      step_to(call.polyhedron(), space.current.x, step, found.x, alpha);
      if (same(found.x, space.current.x)) break;
      typename Space::Buffer region;
      Status status = space.enter_set(call, found.x, region);
      if (status == ok) status = call.spend_evaluation();
      if (status != ok) return status;

      bool reached = true;
      if (call.oracle.reach != nullptr) {
        reached = call.oracle.reach(call.oracle.target, found.x, direction, threshold, found.u);
      } else {
        call.oracle.pick(call.oracle.target, found.x, found.u);
      }
      const bool finite = !reached || all_finite(found.u);
      cause = finite ? Status::stalled : Status::operator_not_finite;
      // An oracle's word is taken, since it may meet the threshold only to rounding.
      if (reached && finite &&
          (call.oracle.reach != nullptr || dot(found.u, direction) >= threshold)) {
        return ok;
      }
      alpha *= call.options.theta;
    }
    return cause;
  }

  /// Adds H(found.x, found.u). Its depth comes from the step, not from the rounded point.
  template <class CutStore>
  void add_cut(const Sample<Scalar, N>& found, CutStore& cuts) const {
    cuts.add(found.u, alpha * dot(found.u, step));
  }

  Scalar threshold = 0;
  Scalar alpha = 0;
  Vec step{};
};

}  // namespace minty::detail
