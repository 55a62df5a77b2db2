// Steps that need no model, which would cost N evaluations and O(N^3) work. Where T acts like a
// gradient they are spectral (Barzilai-Borwein) steps; where it rotates, extragradient steps.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

template <class Scalar, int N>
class FirstOrder {
 public:
  using Vec = Array<Scalar, N>;
  using Point = Sample<Scalar, N>;

  /// Below this size a model is as cheap as the steps that would put it off.
  static constexpr bool pays = N >= 4;

  void reset(Scalar beta) {
    beta_ = beta;
    straightness_ = Straightness::unknown;
  }

  void begin(Scalar residual) {
    near_ = residual * newton_reach;
    pace_ = residual;
    steps_ = 0;
    if (is(Straightness::half_known) || is(Straightness::straight))
      straightness_ = Straightness::bent;
    correcting_ = false;
    just_measured_ = false;
  }

  /// True once the steps fall behind their pace and have brought Newton within reach, or have had
  /// their chance to. True at once if T looks affine, since one Newton step then ends the solve.
  bool spent(Scalar residual) const {
    if (is(Straightness::straight)) return true;
    return residual > pace_ && (residual < near_ || steps_ > grace + 3 * N);
  }

  /// Makes one trial, and may move space.current. The search's step carries a half-finished
  /// extragradient step to the next call.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE Status take(Call<Set>& call, Space& space) {
    Vec& step = space.search.step;
    Point& trial = space.trial;
    Status status = correcting_ || is(Straightness::half_known) ? ok : aim(call, space, step);
    if (status == ok && is(Straightness::unknown)) {
      step_to(call.polyhedron(), space.current.x, step, trial.x, Scalar{1} / 2);
      status = space.visit(call, trial);
      if (!is_interruption(status)) straightness_ = Straightness::half_known;
      bend_ = dot(space.current.u, step) - 2 * dot(trial.u, step);
    }
    if (status != ok) return status;
    step_to(call.polyhedron(), space.current.x, step, trial.x);
    if (same(trial.x, space.current.x)) return Status::stalled;
    status = space.visit(call, trial);
    if (status != ok) return status;
    // A given Jacobian makes the model cheaper, so the steps must do better to stay.
    if (++steps_ > grace) pace_ /= call.oracle.jacobian != nullptr ? pace_with_jacobian : pace;

    just_measured_ =
        std::exchange(correcting_, false) || accepts(call.set, space.current, step, trial);
    if (just_measured_) {
      space.current.assign(trial);
    } else if (correcting_) {
      status = space.forward_step(call, taken_beta_, trial.u, step);
    }
    return status;
  }

 private:
  /// Of T along the solve's first step, from one more evaluation at its middle.
  enum class Straightness : std::uint8_t { unknown, half_known, straight, bent };

  /// Steps before the pace counts.
  static constexpr int grace = 5;
  /// By which each step must then cut the residual, with and without a given Jacobian.
  static constexpr Scalar pace_with_jacobian = 5;
  static constexpr Scalar pace = 2;
  /// A step whose work is within this factor of its square has met no new constraint.
  static constexpr Scalar unhindered = 1 + Scalar{1} / 64;
  /// Beta grows by at most this in a step, and after a refusal keeps this share of the safe one.
  static constexpr Scalar most_growth = 16;
  static constexpr Scalar safety = Scalar{4} / 5;
  /// From this share of the first residual, Newton mostly converges.
  static constexpr Scalar newton_reach = Scalar{1} / 16;
  /// A second difference under this share of the first is rounding, even in float.
  static constexpr Scalar least_bend = Scalar{1} / 4096;

  bool is(Straightness state) const { return straightness_ == state; }

  /// Where the residual's step met no new constraint, a shorter step is that one scaled.
  template <class Set, class Space>
  Status aim(const Call<Set>& call, Space& space, Vec& step) const {
    const Vec& unit = space.imbalance.step;
    if (Set::max_rows > 0 && just_measured_ && beta_ <= 1 &&
        -(dot(space.current.u, unit) + soft_rise(call.set, space.current.x, unit)) <=
            unhindered * dot(unit, unit)) {
      copy(step, scaled(beta_, unit));
      return ok;
    }
    return space.forward_step(call, beta_, space.current.u, step);
  }

  /// Whether the forward step can stand alone. Sets the next beta, and asks for a correction if
  /// the step was short enough for one.
  template <class Set>
  MINTY_DETAIL_ONCE bool accepts(const Set& set, const Point& from, const Vec& step,
                                 const Point& to) {
    Vec change;  // of T, along the coordinates that are free to move
    for (int j = 0; j < N; ++j) change[j] = step[j] == 0 ? 0 : to.u[j] - from.u[j];
    const Scalar step_length = norm(step);
    const Scalar safe_beta = smaller(step_length * normalise(change), most_growth * beta_);
    const Scalar along = dot(change, step);
    const Scalar end_slope = dot(to.u, step);
    if (is(Straightness::half_known)) {
      const bool straight =
          magnitude(bend_ + end_slope) * safe_beta < least_bend * step_length * step_length;
      straightness_ = straight ? Straightness::straight : Straightness::bent;
    }
    const bool accepted = 3 * along > step_length &&
                          end_slope + 2 * soft_rise(set, from.x, step) < -dot(from.u, step);
    correcting_ = !accepted && beta_ < safe_beta;
    taken_beta_ = beta_;
    beta_ = accepted ? along / step_length * safe_beta : smaller(safety * safe_beta, 2 * beta_);
    return accepted;
  }

  Scalar beta_ = 0;
  Scalar taken_beta_ = 0;
  Scalar near_ = 0;  // a residual from which Newton is likely to converge
  Scalar pace_ = 0;  // the residual that the steps should have reached by now
  Scalar bend_ = 0;  // two terms of a second difference along the first step
  int steps_ = 0;
  Straightness straightness_ = Straightness::unknown;
  bool correcting_ = false;
  bool just_measured_ = false;  // space.imbalance belongs to space.current
};

}  // namespace minty::detail
