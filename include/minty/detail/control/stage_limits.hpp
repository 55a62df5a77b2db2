// The linear limits of a controller: lower <= value <= upper, for each row at each step.
#pragma once

#include "minty/detail/control/layout.hpp"
#include "minty/detail/core/softness.hpp"

namespace minty::detail {

template <class Scalar>
Status fault_of_range(Scalar lower, Scalar upper) {
  if (is_nan(lower) || is_nan(upper)) return Status::invalid_set;
  lower = as_limit(lower);
  upper = as_limit(upper);
  if (lower > upper) return Status::crossed_bounds;
  return lower == huge<Scalar> || upper == -huge<Scalar> ? Status::invalid_set : ok;
}

/// A quick test that a value is within a range, by the part of that which is symmetric about zero.
/// A small processor compares integers in a third of the instructions that two floats take.
template <class Scalar>
class Screen {
 public:
  void fit(Scalar lower, Scalar upper) {
    clear_below_ = bits_of(larger(smaller(upper, -lower), Scalar{0})) << 1U;
  }

  EIGEN_ALWAYS_INLINE bool clears(Scalar value) const {
    return !favour_speed && !MINTY_DETAIL_RARELY(bits_of(value) << 1U >= clear_below_);
  }

 private:
  typename Precision<Scalar>::Bits clear_below_;
};

template <class L>
struct StageLimits {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  static constexpr int rows = L::first_cone_row;

  struct Range {
    Scalar lower;
    Scalar upper;
  };
  using Softness = detail::Softness<Scalar>;
  struct Normal {
    Stage entries;
    int only;  // one more than the place of the only entry that is not zero, or 0
  };

  static constexpr bool is_input(int row) {
    return is_within(row, L::first_input_row, L::first_limit_row);
  }
  /// With no other kind of row it is plainly true, or GCC would warn of the dead code for those.
  static constexpr bool is_general(int row) {
    return (L::limits > 0 && L::rows == L::limits) ||
           is_within(row, L::first_limit_row, L::first_rate_row);
  }
  /// The row must not be a cone's.
  static constexpr bool is_rate(int row) {
    return L::template has<RateBounds> && row >= L::first_rate_row;
  }
  /// The entry of the stage that a bound or a rate is about.
  static constexpr int entry_of(int row) {
    return is_rate(row) ? L::states + row - L::first_rate_row : L::first_bounded + row;
  }

  /// Removes every limit, the first time only. A constructor would put a static in .data.
  MINTY_DETAIL_OUTLINE void open() {
    if (std::exchange(is_open, true)) return;
    for (int k = 0; k < L::limit_steps; ++k) {
      for (int row = 0; row < rows; ++row) {
        range[k][row] = {-huge<Scalar>, huge<Scalar>};
        if constexpr (L::template has<SoftLimits>) softness[k][row] = {huge<Scalar>, 0};
      }
    }
  }

  /// NaN is kept, for fault_of to find.
  static Scalar as_given(Scalar limit) { return is_nan(limit) ? limit : as_limit(limit); }

  MINTY_DETAIL_OUTLINE Status fault_of(int step, int row) const {
    bool sound = true;
    if constexpr (L::template has<SoftLimits>) sound = softness[step][row].is_sound();
    if (L::limits > 0 && is_general(row)) {
      sound = sound && all_finite(normal_of(step, row).entries.data, L::stage);
    }
    return sound ? fault_of_range(range[step][row].lower, range[step][row].upper)
                 : Status::invalid_set;
  }

  Status fault() const {
    for (int k = 0; k < L::limit_steps; ++k) {
      for (int row = 0; row < rows; ++row) {
        if (const Status status = fault_of(k, row); status != ok) return status;
      }
    }
    return ok;
  }

  /// Whether a row has a side at any step.
  bool is_in_use(int row) const {
    for (int k = 0; k < L::limit_steps; ++k) {
      if (is_finite(range[k][row].lower) || is_finite(range[k][row].upper)) return true;
    }
    return false;
  }

  Softness softness_of(int step, int row) const {
    if constexpr (L::template has<SoftLimits>) {
      if (row < rows) return softness[step][row];
    }
    return {huge<Scalar>, 0};
  }

  bool is_owned(int row) const { return exempt_from(row) != 0; }
  bool binds(int row, int player) const {
    return !is_owned(row) || (exempt_from(row) >> player & 1U) == 0;
  }
  unsigned exempt_from([[maybe_unused]] int row) const {
    if constexpr (L::template has<OwnedLimits>) {
      if (is_general(row)) return exempt[row - L::first_limit_row];
    }
    return 0;
  }

  const Normal& normal_of(int step, int row) const {
    return normal[step][row - L::first_limit_row];
  }

  EIGEN_ALWAYS_INLINE static Scalar value_of(const Normal& row, const Stage& stage) {
    return inline_dot(row.entries, stage.data);
  }

  Scalar value(int step, int row, const typename L::Plan& plan) const {
    const Stage& stage = plan[step + 1];
    if (L::limits > 0 && is_general(row)) return value_of(normal_of(step, row), stage);
    const int entry = entry_of(row);
    return is_rate(row) ? stage[entry] - plan[step][entry] : stage[entry];
  }

  /// The sum of the magnitudes of a row's terms in one stage.
  Scalar terms_of(int step, int row, const Stage& stage) const {
    if (L::limits > 0 && is_general(row))
      return dot_magnitude(normal_of(step, row).entries.data, stage.data, L::stage);
    return magnitude(stage[entry_of(row)]);
  }

  /// Adds the row's normal, times `multiplier`, to the gradient in its step's stage. A rate also
  /// pushes the other way on the stage before.
  void add_normal(int step, int row, Scalar multiplier, Stage& gradient) const {
    if (L::limits > 0 && is_general(row)) {
      loop_add_scaled(gradient.data, multiplier, normal_of(step, row).entries.data, L::stage);
    } else {
      gradient[entry_of(row)] += multiplier;
    }
  }

  /// Moves a value into a row's range, as far as that is a number.
  MINTY_DETAIL_OUTLINE void confine(int step, int row, Scalar origin, Scalar& value) const {
    const Range& own = range[step][row];
    if (is_finite(own.lower)) value = larger(value, origin + own.lower);
    if (is_finite(own.upper)) value = smaller(value, origin + own.upper);
  }

  ByStep<Array<Range, rows>, L::limit_steps> range;
  ByStep<Array<Normal, L::limits>, (L::limits > 0 ? L::limit_steps : 0)> normal;
  IfNamed<L::template has<SoftLimits>, ByStep<Array<Softness, rows>, L::limit_steps>> softness;
  static constexpr bool has_screens = L::limit_steps == 1 && !L::stores_rows;
  Array<Screen<Scalar>, has_screens ? rows : 0> screen;
  IfNamed<L::template has<OwnedLimits>, Array<unsigned, L::limits>> exempt;  // a bit for a player
  bool is_open;
};

}  // namespace minty::detail
