// The parts that Algorithm F and Ye and He's method are both written in.
#pragma once

#include "minty/detail/cutting/linesearch.hpp"

namespace minty::detail {

/// Judges points by their residual alone.
template <class Set, int MaxCuts, class Base = Workspace<Set, MaxCuts, false>>
struct PublishedSpace : Base {
  using Scalar = typename Base::Scalar;
  using Point = typename Base::Point;

  /// Moves sample.x into C if rounding left it outside, evaluates T there and measures it.
  MINTY_DETAIL_OUTLINE Status visit(Call<Set>& call, Point& sample) {
    typename Base::Buffer region;
    Status status = this->enter_set(call, sample.x, region);
    if (status == ok) status = call.evaluate(sample);
    return status == ok ? measure(call, region, sample) : status;
  }

  /// Measures a sample whose u is already known.
  MINTY_DETAIL_OUTLINE Status remeasure(const Call<Set>& call, Point& sample) {
    typename Base::Buffer region;
    Base::SetGeometry::describe(call.set, sample.x, region);
    return measure(call, region, sample);
  }

  MINTY_DETAIL_OUTLINE Status measure(const Call<Set>& call, typename Base::Constraints& region,
                                      Point& sample) {
    typename Base::Vec step;
    Scalar noise = 0;
    if (!this->find_residual(call, region, sample.u, step, noise)) return Status::stalled;
    sample.residual = capped(norm(step) + noise);
    const bool solved = sample.residual <= call.options.tolerance;
    if (solved || sample.residual < this->best.residual) this->best.assign(sample);
    return solved ? Status::solved : ok;
  }

  static Scalar users_residual(const Call<Set>& /*call*/, const Point& sample) {
    return sample.residual;
  }
};

template <class Set, int MaxCuts>
class PublishedSteps {
 public:
  using Space = PublishedSpace<Set, MaxCuts>;
  using Scalar = typename Space::Scalar;
  using Vec = typename Space::Vec;
  using Point = typename Space::Point;

  template <OperatorKind>
  Status begin(Call<Set>& call, const Vec& start) {
    cut_geometry_.reset();
    has_z_ = false;
    Status status = space.prepare(call, start);
    typename Space::Buffer region;
    if (status == ok) status = space.place_start(call, start, region, nullptr);
    if (status == ok) status = call.evaluate(space.current);
    if (status == ok) status = space.measure(call, region, space.current);
    copy(first_, space.current.x);
    return status;
  }

  static Status conclude(const Call<Set>& /*call*/, Status status, OperatorKind /*kind*/) {
    return status;
  }

 protected:
  const Vec& first() const { return first_; }
  Scalar beta() const { return beta_; }
  Linesearch<Scalar, Set::variables>& linesearch() { return linesearch_; }

  /// z = P_C(x - beta_k u), held as the linesearch's step.
  Status choose_z(const Call<Set>& call) {
    const Options<Scalar>& options = call.options;
    beta_ =
        options.beta_sequence != nullptr ? options.beta_sequence(call.iterations) : options.beta;
    if (!is_positive(beta_)) return Status::invalid_options;
    return space.forward_step(call, beta_, space.current.u, linesearch_.step);
  }

  /// Evaluates T at z, unless z is where it was last time; `solved` if z passes the stopping test.
  Status test_z(Call<Set>& call) {
    Vec x;
    step_to(call.polyhedron(), space.current.x, linesearch_.step, x);
    if (same(x, space.current.x)) return Status::stalled;
    if (has_z_ && same(x, z_.x)) return ok;
    copy(z_.x, x);
    has_z_ = true;
    const Status status = space.visit(call, z_);
    return status == Status::operator_not_finite ? ok : status;  // the linesearch backs away
  }

  /// Finishes the linesearch that was started, and adds the cut at the point it accepts.
  Status search_and_cut(Call<Set>& call, bool z_is_known) {
    if (!(z_is_known && linesearch_.accept_known(call, z_, found_))) {
      if (const Status status = linesearch_.run(call, space, found_); status != ok) return status;
    }
    linesearch_.add_cut(found_, space.cuts);
    return ok;
  }

  /// Projects x + target onto what the cuts and W = { d : <d, target> <= 0 } leave of C.
  Status project(const Call<Set>& call, const Vec& target, Vec& step) {
    Vec w_normal = target;
    normalise(w_normal);
    const Status status = space.project_onto_cuts(call, cut_geometry_, target, &w_normal, step);
    if (status != Status::empty_set) return status;
    // Rounding can close a region that has shrunk to a point, and misplace W where the cuts cross
    // at the shallow angle of residual / |u|. Such a gap proves nothing.
    const Scalar scale = largest_magnitude(space.current.x) + largest_magnitude(target);
    const Scalar angle = space.best.residual / largest_magnitude(space.best.u);
    const Scalar trust =
        smaller(1 / Precision<Scalar>::root_epsilon, angle / (solve_rounding<Scalar>));
    return cut_geometry_.gap() * trust > scale ? Status::no_dual_solution : Status::stalled;
  }

  /// Takes the step. In floating point, a step that changes nothing is a stall and no proof.
  Status advance(Call<Set>& call, const Vec& step) {
    Point next;
    step_to(call.polyhedron(), space.current.x, step, next.x);
    if (same(next.x, space.current.x)) return Status::stalled;
    Status status = ok;
    if (has_z_ && same(next.x, z_.x) && all_finite(z_.u)) {
      next.assign(z_);
    } else if (call.oracle.reach == nullptr && same(next.x, found_.x)) {
      copy(next.u, found_.u);
      status = space.remeasure(call, next);
    } else {
      status = space.visit(call, next);
    }
    if (status != ok && status != Status::solved) return status;
    space.current.assign(next);
    space.cuts.shift(step);
    call.made_cut = true;
    ++call.iterations;
    return status;
  }

 private:
  bool has_z_ = false;
  Scalar beta_ = 0;
  Linesearch<Scalar, Set::variables> linesearch_;
  Vec first_{};
  Point z_{};
  Point found_{};
  typename Space::SetGeometry cut_geometry_{};  // its own, so that both projections stay warm

 public:
  Space space;  // last, so that the members above have short offsets
};

}  // namespace minty::detail
