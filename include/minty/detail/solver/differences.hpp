// A Jacobian from differences that never leave C. It can be interrupted between any two probes.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

template <class Scalar, int N>
class Differences {
 public:
  using Vec = Array<Scalar, N>;
  using Point = Sample<Scalar, N>;
  using Constraints = Region<Scalar, N>;

  void start() { stage_ = Stage::base; }

  bool under_way() const { return stage_ != Stage::base; }

  /// The root-epsilon rule, for variables of these sizes. A narrow range shows that T bends sooner.
  template <int MaxRows>
  void choose_spacing(const PolyhedronData<Scalar, N, MaxRows>& set, const Vec& x,
                      const Vec& sizes) {
    for (int j = 0; j < N; ++j) {
      const Scalar range = set.upper()[j] - set.lower()[j];
      const Scalar size = range > 0 ? smaller(sizes[j] > 0 ? sizes[j] : 1, range) : 1;
      const Scalar mean = root(size) * root(larger(size, magnitude(x[j])));
      spacing_[j] = smaller(Precision<Scalar>::root_epsilon * mean, size / 2);
    }
  }

  /// Fills `matrix` near space.current. `base` and `store.scratch(i)` must be left alone until
  /// this returns ok.
  template <class Set, class Space, class Store>
  MINTY_DETAIL_OUTLINE Status run(Call<Set>& call, Space& space, Point& base, Store& store,
                                  Columns<Scalar, N>& matrix) {
    typename Space::Buffer region;
    if (stage_ == Stage::base) {
      space.geometry.limit_spacing(call.set, spacing_);
      if (const Status status = choose_base(call, space, region, base); status != ok) return status;
      matrix = {};
      known_ = {};
      probe_ = 0;
      oblique_ = 0;
      taken_ = 0;
      stage_ = Stage::axes;
    }
    space.geometry.describe(call.set, base.x, region);
    // Each variable has a probe up and one down, first along its axis and then, where neither fits
    // in C, along the nearest direction that does.
    for (; probe_ < 4 * N; ++probe_) {
      const int j = probe_ / 2 % N;
      if (known_[j] || region.lower[j] == region.upper[j]) continue;
      const bool on_axis = probe_ < 2 * N;
      if (taken_ == 0) length_ = spacing_[j];
      for (bool settled = false; !settled && taken_ <= most_retries; ++taken_) {
        Point probe;
        Vec novel;
        if (!(on_axis ? aim_along_axis(call, space, region, base, j, probe.x)
                      : aim_obliquely(call, space, region, base, j, store, probe.x, novel))) {
          break;
        }
        const Status status = call.evaluate(probe);
        if (is_interruption(status)) return status;
        if (status != ok) break;
        const Vec change = difference(probe.u, base.u);
        settled = suits(base, change, call.options.tolerance);
        if (taken_ > 0 && largest_magnitude(change) == 0) continue;
        if (on_axis) {
          copy(matrix[j], scaled(1 / (probe.x[j] - base.x[j]), change));
        } else {
          learn_obliquely(difference(probe.x, base.x), change, novel, matrix);
          std::memcpy(store.scratch(oblique_), novel.data, sizeof novel.data);
        }
      }
      if (std::exchange(taken_, 0) == 0) continue;
      on_axis ? void(known_[j] = true) : void(++oblique_);
      probe_ |= 1;  // no need for the other sign
    }
    return ok;
  }

 private:
  enum class Stage : std::uint8_t { base, axes };

  /// A change in T under this share of it has too few digits, so the probe is stretched.
  static constexpr Scalar faint = 256 * epsilon<Scalar>;
  static constexpr int most_retries = 4;
  static constexpr Scalar retry_factor = 1 / Precision<Scalar>::fourth_root_epsilon;
  /// A probe must add this share of a new direction, or rounding would swamp it.
  static constexpr Scalar least_novelty = Scalar{1} / 512;

  /// In units of the spacing, as far as the set allows.
  template <class Set, class Space>
  MINTY_DETAIL_SHARED bool project(const Call<Set>& call, Space& space, Constraints& region,
                                   const Vec& target, Vec& step) const {
    Vec lengths = spacing_;
    space.geometry.suit(call.set, lengths);
    space.geometry.reset();
    return space.geometry.project(call.set, region, target, step, &lengths) == ok;
  }

  static bool axis_fits(const Constraints& region, int j, Scalar length) {
    bool fits = length >= region.lower[j] && length <= region.upper[j];
    for (int i = 0; fits && i < region.rows; ++i) {
      const auto& row = region.row[i];
      const Scalar move = length * (*row.normal)[j];
      fits = move == 0 || (move > 0 ? move <= row.offset : move >= row.floor);
    }
    return fits;
  }

  /// Where tight rows block an axis both ways, one evaluation just inside them frees every axis.
  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status choose_base(Call<Set>& call, Space& space, Constraints& region,
                                       Point& base) const {
    base.assign(space.current);
    if constexpr (Set::max_rows > 0) {
      space.geometry.describe(call.set, space.current.x, region);
      bool blocked = false;
      for (int j = 0; j < N; ++j) {
        const bool fixed = region.lower[j] == region.upper[j];
        blocked = blocked || !(fixed || axis_fits(region, j, spacing_[j]) ||
                               axis_fits(region, j, -spacing_[j]));
      }
      for (int i = 0; blocked && i < region.rows; ++i) {
        auto& row = region.row[i];
        const Scalar margin = 2 * largest_magnitude(product(*row.normal, spacing_));
        row.floor += margin;
        row.offset -= margin;
        blocked = row.floor < row.offset;  // otherwise there is no inside
      }
      Vec step;
      if (!blocked || !project(call, space, region, {}, step)) return ok;
      step_to(call.polyhedron(), base.x, step, base.x);
      const Status status = call.evaluate(base);
      if (is_interruption(status)) return status;
      if (status != ok) base.assign(space.current);
    }
    return ok;
  }

  /// Whether a probe's length suited T; if not, sets the next. One that dwarfs x and changes T by
  /// half was too long, unless T is within the tolerance, and so may be all rounding.
  bool suits(const Point& base, const Vec& change, Scalar tolerance) {
    bool felt = false;
    for (int i = 0; i < N; ++i) felt = felt || magnitude(change[i]) > faint * magnitude(base.u[i]);
    const Scalar value = largest_magnitude(base.u);
    const bool too_long = length_ > largest_magnitude(base.x) && value > tolerance &&
                          2 * largest_magnitude(change) > value;
    length_ *= felt ? 1 / retry_factor : retry_factor;
    return felt && !too_long;
  }

  Scalar signed_length() const { return probe_ % 2 == 0 ? length_ : -length_; }

  template <class Set, class Space>
  bool aim_along_axis(const Call<Set>& call, const Space& space, const Constraints& region,
                      const Point& base, int j, Vec& x) const {
    copy(x, base.x);
    x[j] =
        clamped(x[j] + signed_length(), call.polyhedron().lower()[j], call.polyhedron().upper()[j]);
    const Scalar move = x[j] - base.x[j];
    return 2 * magnitude(move) >= length_ && axis_fits(region, j, move) &&
           space.geometry.shapes_admit(call.set, x);
  }

  /// Aims at the part of axis j that no probe has covered. The projection of that aim keeps a share
  /// of it, unless the set has no extent that way. `novel` is that share's direction, in units of
  /// the spacing.
  template <class Set, class Space, class Store>
  MINTY_DETAIL_ONCE bool aim_obliquely(const Call<Set>& call, Space& space, Constraints& region,
                                       const Point& base, int j, Store& store, Vec& x,
                                       Vec& novel) const {
    novel = {};
    novel[j] = 1;
    const Scalar stretch = signed_length() / spacing_[j];
    Vec step;
    if (remove_covered(store, novel) < least_novelty ||
        !project(call, space, region, scaled(stretch, product(novel, spacing_)), step)) {
      return false;
    }
    step_to(call.polyhedron(), base.x, step, x);
    copy(novel, quotient(difference(x, base.x), spacing_));
    return remove_covered(store, novel) >= least_novelty * magnitude(stretch);
  }

  /// Makes the matrix agree with one more step, and leaves it as it was on those before.
  void learn_obliquely(const Vec& step, const Vec& change, const Vec& novel,
                       Columns<Scalar, N>& matrix) const {
    Vec surprise = scaled(Scalar{-1}, change);
    add_product(surprise, matrix, step);
    const Vec weights = quotient(novel, spacing_);
    const Scalar share = -1 / dot(weights, step);
    for (int j = 0; j < N; ++j) add_scaled(matrix[j], share * weights[j], surprise);
  }

  /// Normalises what is left, and returns its length.
  template <class Store>
  MINTY_DETAIL_OUTLINE Scalar remove_covered(Store& store, Vec& v) const {
    // A trace of rounding would give a variable that a row pins a column, and a scale, of noise.
    const Scalar trace = faint * largest_magnitude(v);
    for (int j = 0; j < N; ++j) v[j] = known_[j] || magnitude(v[j]) < trace ? 0 : v[j];
    for (int i = 0; i < oblique_; ++i) {
      add_scaled<N>(v.data, -dot<N>(store.scratch(i), v.data), store.scratch(i));
    }
    return 1 / normalise(v);
  }

  Array<bool, N> known_{};  // along its own axis
  std::int16_t probe_ = 0;
  std::int16_t oblique_ = 0;
  std::uint8_t taken_ = 0;  // evaluations for the present probe
  Stage stage_ = Stage::base;
  Scalar length_ = 0;  // of the present probe
  Vec spacing_{};
};

}  // namespace minty::detail
