// Projection onto a box and halfspaces, by Goldfarb and Idnani's dual active-set method. The box is
// first a clamp, as in Dykstra's method. Then the multiplier of the most violated row rises until
// that row holds, as in Hildreth's; but those of the working set move with it, so its rows stay
// tight and each step is exact.
#pragma once

#include "minty/detail/core/deadline.hpp"
#include "minty/detail/projection/face_forces.hpp"
#include "minty/detail/projection/units.hpp"

namespace minty::detail {

/// Without WithUnits, the code for measuring in other units is left out.
template <class Scalar, int N, bool WithUnits>
class DualAscent {
 public:
  using Vec = Array<Scalar, N>;
  using Constraints = Region<Scalar, N>;

  /// In place of initialising with {}, for a caller that refines its answers. The face then gives
  /// up a few bits for speed.
  void begin_rough() {
    rough_ = true;
    warm_ = on_face_ = false;
    units_ = nullptr;
  }

  bool is_warm() const { return warm_; }
  const Face<Scalar, N>& face() const { return face_; }

  /// The next projection starts cold.
  void reset() { warm_ = false; }

  /// Must be called when the normal of a row changes between projections.
  MINTY_DETAIL_OUTLINE void forget_row(int row) {
    if (const int position = warm_ ? face_.find(N + row) : -1; position >= 0) {
      Split unused{};
      face_.remove(position, unused, unused, multiplier_);
    }
  }

  /// A row has been given another number.
  void renumber_row(int from, int to) {
    if (const int position = warm_ ? face_.find(N + from) : -1; position >= 0)
      face_.renumber(position, static_cast<std::int16_t>(N + to));
  }

  /// step = the point of the region nearest to target. Returns ok, empty_set or stalled. With
  /// `units`, distances and multipliers are measured in them; reset() when their values change.
  MINTY_DETAIL_SHARED Status project(const Constraints& region, const Vec& target, Vec& step,
                                     const Vec* units = nullptr) {
    if (WithUnits && std::exchange(units_, units) != units) warm_ = false;
    clamp_into(step, target, region);
    on_face_ = false;
    unmet_ = 0;
    widening_ = 0;
    return region.rows == 0 ? ok : project_onto_rows(region, target, step);
  }

  /// step = the point of the region that minimises d^T G d / 2 - pull . d. With G = L L^T,
  /// metric.whiten(v) makes v into L^-1 v, and metric.restore(v) into L^-T v; reset() when G
  /// changes. After `stopped`, a call with `goes_on` takes up the same face, however worn.
  template <class Metric, class Clock = NoDeadline>
  Status project_in_metric(const Constraints& region, const Metric& metric, Vec pull, Vec& step,
                           const Clock& deadline = {}, bool goes_on = false) {
    widening_ = 0;
    least_size_ = epsilon<Scalar> * largest_magnitude(pull);
    metric.whiten(pull);
    if (!face_fits(region, goes_on)) face_.clear();
    return climb(region, metric, pull, step, deadline);
  }

  /// Calls visit(row, multiplier) for each row on the last projection's face.
  template <class Visit>
  void visit_rows(const Visit& visit) const {
    for (int i = 0; i < face_.size(); ++i) {
      if (face_[i].constraint < N) continue;
      visit(face_[i].constraint - N, face_[i].flipped ? -multiplier_[i] : multiplier_[i]);
    }
  }

  /// The multiplier of a row in the last projection. Rows -N to -1 are the bounds.
  MINTY_DETAIL_SHARED Scalar row_multiplier(int row) const {
    const int position = on_face_ ? face_.find(N + row) : -1;
    if (position < 0) return 0;
    return face_[position].flipped ? -multiplier_[position] : multiplier_[position];
  }

  /// After ok: how far the step may be off, from rows left as met, and from a shift of the rows,
  /// which a shallow corner magnifies.
  Scalar rounding(Scalar shift) const {
    Scalar magnified = shift;
    int rows = 0;
    for (int i = 0; on_face_ && i < face_.size(); ++i) {
      rows += face_[i].constraint >= N ? 1 : 0;
      // Both sides of a sharp corner may move, unless one is a bound.
      const Scalar inverse = shift / face_.sine(i);
      magnified = larger(magnified, rows > 1 ? 2 * inverse - shift : inverse);
    }
    return magnified + unmet_ + widening_;
  }

  /// After ok in a metric: how far the step moves if each row on the face shifts by 1, each to the
  /// side that adds to the others.
  template <class Metric>
  MINTY_DETAIL_OUTLINE Scalar response(const Metric& metric) const {
    Split move{};
    for (int i = 0; i < face_.size(); ++i) {
      face_.place(i, 0, move.along);
      if (face_[i].constraint >= N)
        move.along[i] += (move.along[i] < 0 ? Scalar{-1} : Scalar{1}) / face_.sine(i);
    }
    Vec step;
    face_.join(move, step);
    metric.restore(step);
    return norm(step);
  }

  /// After ok: how far the step may be off, because the rows' forces cancel the target.
  Scalar cancellation() const {
    Scalar force = 0;
    for (int i = 0; on_face_ && i < face_.size(); ++i) {
      if (face_[i].constraint >= N) force = larger(force, magnitude(multiplier_[i]));
    }
    return epsilon<Scalar> * force;
  }

  /// A closer and dearer bound on that, without units.
  Scalar cancellation(const Constraints& region, const Vec& target, const Vec& step) const {
    if (!on_face_) return 0;
    return smaller(leak_through(face_, multiplier_, region, difference(target, step)),
                   cancellation());
  }

  /// After empty_set: how far the constraints would all have to move to meet.
  Scalar gap() const { return unmet_; }

 private:
  using Split = typename Face<Scalar, N>::Split;

  struct Diagonal {
    void whiten(Vec& normal) const {
      restore(normal);
      if (WithUnits && units != nullptr) normalise(normal);
    }
    void restore(Vec& v) const {
      if (WithUnits && units != nullptr) copy(v, product(v, *units));
    }

    const Vec* units;
  };

  struct Violation {
    FaceMember member;
    Scalar amount;  // 0 if nothing is violated
  };

  static constexpr Scalar noise = 4 * epsilon<Scalar>;

  EIGEN_ALWAYS_INLINE void split(Split& parts) const {
    is_rough() ? face_.split_roughly(parts) : face_.split(parts);
  }

  /// Where flash counts, only Solver's ascent carries the code for it.
  bool is_rough() const { return (favour_speed || WithUnits) && rough_; }
  bool has_units() const { return WithUnits && units_ != nullptr; }

  /// An amount along a constraint's normal, as a distance.
  EIGEN_ALWAYS_INLINE Scalar distance(const Constraints& region, int constraint,
                                      Scalar amount) const {
    return has_units() ? distance_in_units(region, constraint, amount) : amount;
  }

  MINTY_DETAIL_OUTLINE Scalar distance_in_units(const Constraints& region, int constraint,
                                                Scalar amount) const {
    if (is_absent(amount)) return amount;
    if (constraint < N) return amount / (*units_)[constraint];
    return amount * normal_factor(*region.row[constraint - N].normal, *units_);
  }

  Scalar extent(const Vec& v) const {
    return WithUnits ? extent_in(units_, v) : largest_magnitude(v);
  }

  MINTY_DETAIL_SHARED Scalar offset_of(const Constraints& region, FaceMember member) const {
    const int j = member.constraint;
    if (j < N) return distance(region, j, member.flipped ? -region.lower[j] : region.upper[j]);
    const auto& row = region.row[j - N];
    return distance(region, j, member.flipped ? -row.floor : row.offset) + widening_;
  }

  /// Out of line, so that its temporary is not on the stack during the ascent.
  MINTY_DETAIL_SHARED static void clamp_into(Vec& step, const Vec& v, const Constraints& region) {
    copy(step, clamped(v, region.lower, region.upper));
  }

  MINTY_DETAIL_OUTLINE Status project_onto_rows(const Constraints& region, const Vec& target,
                                                Vec& step) {
    least_size_ = epsilon<Scalar> * extent(target);
    if (most_violated(region, step).amount == 0) return ok;
    if (!face_fits(region, false)) face_.clear();
    return climb(region, Diagonal{units_}, target, step, NoDeadline{});
  }

  /// From the present face. `target` is whitened, except by the units.
  template <class Metric, class Clock>
  MINTY_DETAIL_ONCE Status climb(const Constraints& region, const Metric& metric, const Vec& target,
                                 Vec& step, const Clock& deadline) {
    for (int attempt = 0;; ++attempt) {
      Split point;
      release_pulling_members(region, target, point);
      const Status status = ascend(region, metric, point, step, deadline);
      warm_ = (status == ok || status == Status::stopped) && widening_ == 0;
      if (status != Status::empty_set || !widen(region, attempt)) return status;
      face_.clear();
    }
  }

  /// Rounding can empty a set that is a single point or has no interior. If it explains the gap,
  /// every row gives way by that much: spread over all, the error stays at rounding level.
  MINTY_DETAIL_ONCE bool widen(const Constraints& region, int attempt) {
    Scalar terms = 0;
    bool holds_origin = true;
    for (int i = 0; i < region.rows; ++i) {
      holds_origin = holds_origin && region.row[i].excess() <= 0;
      const Scalar own_terms = dot_magnitude(*region.row[i].normal, *region.origin);
      terms = larger(terms, distance(region, N + i, own_terms));
    }
    const Scalar snapped = has_units() ? Precision<Scalar>::row_rounding * terms : region.rounding;
    // Where the rows meet at the origin, the step may be nothing but the target's rounding.
    const Scalar explained =
        noise * (terms + step_size_) + snapped + (holds_origin ? least_size_ : 0);
    if (attempt == 3 || widening_ + unmet_ > 4 * explained) return false;
    widening_ = larger(2 * (widening_ + unmet_), explained / 16);
    return true;
  }

  MINTY_DETAIL_ONCE bool face_fits(const Constraints& region, bool however_worn) const {
    if (!warm_ || (!however_worn && face_.removals() > 2 * N + 8)) return false;
    for (int i = 0; i < face_.size(); ++i) {
      const int row = face_[i].constraint - N;
      if (row >= region.rows || is_absent(offset_of(region, face_[i]))) return false;
      if (face_[i].permanent && !region.row[row].is_equality()) return false;
    }
    return true;
  }

  /// Projects onto the face, dropping members until no multiplier is negative: a dual start.
  MINTY_DETAIL_ONCE void release_pulling_members(const Constraints& region, const Vec& target,
                                                 Split& point) {
    Split goal;
    set_zero(goal.along);
    copy(goal.beyond, target);
    for (int j = 0; has_units() && j < N; ++j) goal.beyond[j] /= (*units_)[j];
    split(goal);
    for (int drops = 0; drops <= N; ++drops) {
      copy(point.along, goal.along);
      copy(point.beyond, goal.beyond);
      for (int i = 0; i < face_.size(); ++i) {
        face_.place(i, offset_of(region, face_[i]), point.along);
      }
      copy(multiplier_, difference(goal.along, point.along));
      face_.solve(multiplier_);
      int worst = -1;
      for (int i = 0; i < face_.size(); ++i) {
        if (!face_[i].permanent && multiplier_[i] < (worst < 0 ? 0 : multiplier_[worst])) worst = i;
      }
      if (worst < 0) break;
      face_.remove(worst, goal, point, multiplier_);
    }
  }

  /// Equalities come first, since what enters before them mostly has to leave again.
  MINTY_DETAIL_OUTLINE Violation most_violated(const Constraints& region, const Vec& step) {
    Violation worst{{}, 0};
    step_size_ = extent(step) + least_size_;
    const Scalar least = noise * step_size_;
    Scalar threshold = least;
    for (int i = 0; i < region.rows; ++i) {
      const typename Constraints::Row& row = region.row[i];
      const Scalar value = dot(*row.normal, step);
      Scalar amount = larger(row.floor - value, value - row.offset);
      if (amount <= (has_units() ? 0 : least)) continue;
      amount = distance(region, N + i, amount) - widening_;
      const bool permanent = row.is_equality() && widening_ == 0;
      const bool ahead =
          permanent == worst.member.permanent ? amount > threshold : permanent && amount > least;
      if (!ahead || (on_face_ && face_.find(N + i) >= 0)) continue;
      threshold = amount;
      worst = {{static_cast<std::int16_t>(N + i), value < row.floor, permanent}, amount};
    }
    if (!on_face_ || worst.member.permanent) return worst;  // the clamp has met the bounds
    int bound = -1;
    for (int j = 0; j < N; ++j) {  // those on the face hold exactly
      Scalar amount = larger(region.lower[j] - step[j], step[j] - region.upper[j]);
      if (has_units() && amount > 0) amount = distance(region, j, amount);
      bound = amount > threshold ? j : bound;
      threshold = larger(amount, threshold);
    }
    if (bound < 0) return worst;
    return {{static_cast<std::int16_t>(bound), step[bound] < region.lower[bound], false},
            threshold};
  }

  template <class Metric, class Clock>
  MINTY_DETAIL_OUTLINE Status ascend(const Constraints& region, const Metric& metric, Split& point,
                                     Vec& step, const Clock& deadline) {
    on_face_ = true;
    unmet_ = 0;
    for (int entries = 0; entries < 4 * (N + region.rows) + 8; ++entries) {
      face_.join(point, step);
      metric.restore(step);
      if (!all_finite(step)) break;
      for (int i = 0; i < face_.size(); ++i) {
        const int j = face_[i].constraint;
        if (j < N) step[j] = face_[i].flipped ? region.lower[j] : region.upper[j];
      }
      const Violation violation = most_violated(region, step);
      if (violation.amount > 0) {
        Split normal;
        set_zero(normal.along);
        set_zero(normal.beyond);
        load_normal(region, violation.member, normal.beyond);
        metric.whiten(normal.beyond);
        split(normal);
        const Status status = enter(region, violation, normal, point);
        if (status != ok) return status;
      }
      if (violation.amount == 0 || unmet_ > 0) {
        clamp_into(step, step, region);
        return ok;
      }
      if (widening_ == 0 && deadline.has_passed()) return Status::stopped;
    }
    return Status::stalled;
  }

  /// Raises one multiplier until its constraint holds, dropping members whose own reach zero.
  MINTY_DETAIL_OUTLINE Status enter(const Constraints& region, Violation violation, Split& normal,
                                    Split& point) {
    Scalar raised = 0;
    for (int drops = 0; drops <= N; ++drops) {
      const int k = face_.size();
      Vec rate;  // how fast each member's multiplier falls
      copy(rate, normal.along);
      face_.solve(rate);
      Scalar total_rate = 1;
      for (int i = 0; i < k; ++i) total_rate += magnitude(rate[i]);
      const Scalar doubt = face_.doubt(total_rate);
      const Scalar room = dot(normal.beyond, normal.beyond);
      const bool independent = k < N && room > doubt * doubt * dot(normal.along, normal.along);

      Scalar rise = independent ? violation.amount / room : unmeasured<Scalar>;
      const int blocker = first_to_vanish(rate, noise * total_rate, rise);
      if (!independent) {
        // A swap on noise alone could cycle. With nobody to swap, the dual is unbounded along this
        // ray, so the region is empty.
        const bool met = violation.amount <= doubt * step_size_;
        if (met || blocker < 0) {
          unmet_ = met ? violation.amount : violation.amount / total_rate;
          return met ? ok : Status::empty_set;
        }
      } else {
        add_scaled(point.beyond, -rise, normal.beyond);
        violation.amount = larger(violation.amount - rise * room, Scalar{0});
      }
      raised += rise;
      add_scaled(multiplier_, -rise, rate);
      if (blocker < 0) {
        face_.append(violation.member, normal, root(room));
        // What this removes, place() finds exactly.
        is_rough() ? face_.leave_newest(point.beyond) : face_.orthogonalise(point.beyond, rate);
        face_.place(k, offset_of(region, violation.member), point.along);
        multiplier_[k] = raised;
        return ok;
      }
      face_.remove(blocker, normal, point, multiplier_);
    }
    return Status::stalled;
  }

  /// The ratio test: shortens `rise` to where a multiplier reaches zero, and returns whose, or -1.
  int first_to_vanish(const Vec& rate, Scalar least_rate, Scalar& rise) {
    int blocker = -1;
    for (int i = 0; i < face_.size(); ++i) {
      if (face_[i].permanent) continue;
      multiplier_[i] = larger(multiplier_[i], Scalar{0});
      if (rate[i] > least_rate && multiplier_[i] / rate[i] < rise) {
        rise = multiplier_[i] / rate[i];
        blocker = i;
      }
    }
    return blocker;
  }

  bool rough_;
  bool warm_;
  bool on_face_;      // the last projection needed more than the clamp
  const Vec* units_;  // of the last projection
  Scalar unmet_;
  Scalar widening_;
  Scalar step_size_;   // what violations are compared with
  Scalar least_size_;  // a smaller step is only the target's rounding
  Vec multiplier_;
  Face<Scalar, N> face_;
};

}  // namespace minty::detail
