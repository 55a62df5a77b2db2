// The termination test, on the componentwise backward error. It is the same in all units: each
// entry of T that the multipliers leave unbalanced must be one that a small share of the variables'
// sizes could account for.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

/// What the test has to go on. From `stuck` on, it makes allowance for rounding that no step
/// mends.
enum class Evidence : std::uint8_t {
  last_step,    // the model is from elsewhere, and the step from the current point must bear it out
  model,        // the model is known to hold
  stuck,        // a run has failed to better the point
  last_resort,  // the call is over, or many runs have failed
};

/// On the point that `space` has just measured. `region` describes C from there.
template <class Set, class Space>
struct TerminationTest {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Vec = Array<Scalar, size>;

  static constexpr bool shortens_steps = Space::SetGeometry::is_curved || has_soft_rows<Set>;

  /// Of T itself, as a share of its value or its terms.
  static constexpr Scalar own_rounding = 4 * epsilon<Scalar>;
  /// Of an entry of T that the limits' multipliers have cancelled.
  static constexpr Scalar cancelled = 2 * own_rounding;
  /// The factor by which estimates of rounding and of the way left to go may be off.
  static constexpr Scalar leniency = 16;
  /// A step shows T's response in one direction only, where its terms partly cancel.
  static constexpr Scalar benefit_of_doubt = 8;

  /// The default share, in tolerances. Where the user's units suit T the tolerance mostly suffices,
  /// and in others it says nothing. At the end only a point that is plainly off is refused.
  static constexpr Scalar in_users_units = 2;
  static constexpr Scalar in_other_units = Scalar{1} / 4;
  static constexpr Scalar at_the_end = 8;
  /// Of x's extent: how far from where a run ended its model is believed.
  static constexpr Scalar model_radius = Scalar{1} / 4;
  /// T's own rounding can leave a trace where x has always been 0.
  static constexpr Scalar least_size = Scalar{1} / 512;

  /// Saves the test where the point is plainly too far off, or is a start, which has no last step.
  bool is_unfounded() const {
    const Scalar imbalance = space.imbalance.length;
    if (evidence == Evidence::last_step && &sample == &space.current && !space.model.is_exact())
      return imbalance > leniency * own_rounding * space.start_value;
    const Scalar share = larger(call.options.tolerance, Precision<Scalar>::default_tolerance) +
                         call.options.relative_tolerance;
    return evidence < Evidence::stuck &&
           imbalance >
               leniency * (space.imbalance.noise + size * share * space.typical_extent(sample.x));
  }

  /// Options::relative_tolerance. A variable whose answer is 0 has no terms to take a share of, so
  /// it gets a trace of the others' extent, and of the start's.
  bool meets_relative_tolerance() const {
    constexpr Scalar trace = Precision<Scalar>::root_epsilon;
    const Scalar share = call.options.relative_tolerance;
    if (share == 0) return false;
    const Scalar extent = space.units.extent(sample.x) + trace * space.reach;
    // Once a run is over, its model holds only near where it ended.
    const Scalar distance = space.units.extent(difference(sample.x, space.current.x));
    if (evidence >= Evidence::stuck &&
        distance > model_radius * extent + leniency * space.imbalance.noise)
      return false;
    const Scalar stand_in = (evidence == Evidence::last_resort ? leniency : 1) * trace * extent;
    return is_within(share, space.model.exists() ? stand_in : 0, 0, true);
  }

  /// Keeps a small T from meeting the tolerance far from the solution.
  MINTY_DETAIL_ONCE bool is_near() const {
    // One who asks for less than the default knows T's scale, and its noise may spoil the model.
    const Scalar usual = Precision<Scalar>::default_tolerance;
    if (evidence == Evidence::last_resort && call.options.tolerance > usual) return true;
    if (evidence == Evidence::last_resort && !space.model.exists()) {
      // Nothing can be told, unless the residual has come a long way, or T has no model at all.
      return call.options.max_iterations == 0 || call.oracle.reach != nullptr ||
             leniency * leniency * sample.residual <= space.start_value;
    }
    const bool plain = space.units.lengths() == nullptr;
    Scalar share =
        larger(call.options.tolerance, usual) * (plain ? in_users_units : in_other_units);
    if (evidence == Evidence::last_resort) share *= at_the_end;
    Scalar least = evidence < Evidence::stuck ? 0 : least_size;
    if (plain && evidence == Evidence::last_resort) least = 1;
    return is_within(share, space.typical_extent(sample.x), least,
                     !plain && largest_magnitude(*space.units.lengths()) > 1);
  }

  /// Whether this share of the sizes explains the imbalance; see Space::sizes for `extent` and
  /// `least`. In a narrow valley a small residual can leave far to go, so `looks_ahead` also holds
  /// the model's next step to it.
  MINTY_DETAIL_OUTLINE bool is_within(Scalar share, Scalar extent, Scalar least,
                                      bool looks_ahead) const {
    // In units that may be the wrong ones rounding explains nothing. In unknown ones it may hide a
    // residual.
    const bool proven =
        space.model.exists() && (evidence != Evidence::last_step || space.model.is_exact());
    Scalar noise =
        space.model.exists() ? (proven ? space.imbalance.noise : 0) : -space.imbalance.noise;
    if (is_lost(noise)) return false;
    if (evidence == Evidence::last_resort) noise *= leniency;
    Vec slack = space.sizes(call, sample.x, extent, least);
    for (int j = 0; j < size; ++j)
      slack[j] = share * slack[j] + own_rounding * magnitude(sample.x[j]);
    if constexpr (has_soft_rows<Set>) {
      // Large weights can round to more than all that T does, which explains nothing.
      const Scalar of_t = own_rounding * largest_magnitude(space.units.of_value(sample.u));
      if (space.imbalance.noise > leniency * (space.units.extent(slack) + of_t)) return false;
    }
    Vec explained = space.model.terms(slack);
    if (!proven) hold_to_last_step(slack, explained);
    const Scalar value_share =
        proven && evidence >= Evidence::stuck ? larger(share, cancelled) : cancelled;
    if (shortens_steps && proven) hold_to_slack(slack, space.units.extent(slack), explained);
    for (int j = 0; j < size; ++j) explained[j] += value_share * magnitude(sample.u[j]);
    if (shortens_steps && !proven) hold_to_slack(slack, 0, explained);
    if (!is_balanced(slack, explained, noise)) return false;

    Vec step;
    if (!looks_ahead || evidence == Evidence::last_resort || !space.model.exists() ||
        space.model.find_step(call.set, sample, step) != ok) {
      return true;
    }
    noise += own_rounding * space.units.extent(sample.x);
    for (int j = 0; j < size; ++j) {
      if (magnitude(step[j]) > leniency * (slack[j] + noise * space.units.length(j))) return false;
    }
    return true;
  }

  /// Far enough out any residual is a small share of the terms, so there it must have fallen too.
  bool is_lost(Scalar noise) const {
    const Scalar at_start = space.start_size;
    return space.units.extent(sample.x) > leniency * at_start &&
           space.imbalance.length - noise >
               Precision<Scalar>::fourth_root_epsilon / leniency * at_start;
  }

  /// `explained` is the most by which T can change within `slack` of x. A limit that the step
  /// meets balances any value of T, but must itself be within the slack.
  bool is_balanced(const Vec& slack, const Vec& explained, Scalar noise) const {
    const Vec& step = space.imbalance.step;
    for (int j = 0; j < size; ++j) {
      const bool stopped = step[j] == region.lower[j] || step[j] == region.upper[j];
      const Scalar length = space.units.length(j);
      if (!(magnitude(step[j]) <= (stopped ? slack[j] : length * (length * explained[j] + noise))))
        return false;
    }
    for (int i = 0; i < region.rows; ++i) {
      const auto& row = region.row[i];
      const Scalar rise = dot(*row.normal, step);
      const Scalar room = rise > 0 ? row.offset : -row.floor;
      if (2 * magnitude(rise) > room && room > dot_magnitude(*row.normal, slack)) return false;
    }
    return true;
  }

  /// A shape or a soft row shortens the step for any value of T, so there the step itself must be
  /// within the slack, and this extent of the others'.
  void hold_to_slack(const Vec& slack, Scalar extent, Vec& explained) const {
    for (int j = 0; j < size; ++j) {
      const Scalar length = space.units.length(j);
      explained[j] = smaller(explained[j], leniency * (slack[j] / length + extent) / length);
    }
  }

  /// A model from elsewhere may be far too stiff, so it counts only as far as T has just responded.
  /// With none, that response is all there is.
  void hold_to_last_step(const Vec& slack, Vec& explained) const {
    const Vec move = difference(sample.x, space.current.x);
    const Vec expected = space.model.terms(move);
    Scalar slacks = 1 / huge<Scalar>;  // the length of the move
    for (int j = 0; j < size; ++j) slacks += magnitude(move[j]) / (slack[j] + 1 / huge<Scalar>);
    for (int j = 0; j < size; ++j) {
      const Scalar response = benefit_of_doubt * magnitude(sample.u[j] - space.current.u[j]);
      if (!space.model.exists()) {
        explained[j] = response / (2 * slacks);
      } else if (response <= expected[j]) {
        explained[j] *= response / (expected[j] + 1 / huge<Scalar>);
      }
    }
  }

  const Call<Set>& call;
  Space& space;
  const Region<Scalar, size>& region;
  const Sample<Scalar, size>& sample;
  Evidence evidence;
};

}  // namespace minty::detail
