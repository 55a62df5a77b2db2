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

  /// Fills `matrix` near space.current. `base` and `store.scratch(i)` must be left alone until
  /// this returns ok.
  template <class Set, class Space, class Store>
  MINTY_DETAIL_OUTLINE Status run(Call<Set>& call, Space& space, Point& base, Store& store,
                                  Columns<Scalar, N>& matrix) {
    typename Space::Buffer region;
    if (stage_ == Stage::base) {
      if (const Status status = choose_base(call, space, region, base); status != ok) return status;
      matrix = {};
      known_ = {};
      probe_ = 0;
      oblique_ = 0;
      stage_ = Stage::axes;
    }
    space.geometry.describe(call.set, base.x, region);
    Point probe;
    // Each variable has a probe up and one down, first along its axis and then, where neither fits
    // in C, along the nearest direction that does.
    for (; probe_ < 4 * N; ++probe_) {
      const int j = probe_ / 2 % N;
      if (known_[j]) continue;
      const Scalar length = (probe_ % 2 == 0 ? Scalar{1} : Scalar{-1}) * spacing(call, base.x, j);
      const Status status =
          probe_ < 2 * N
              ? probe_axis(call, space, region, base, probe, j, length, matrix)
              : probe_oblique(call, space, region, base, probe, j, length, store, matrix);
      if (is_interruption(status)) return status;
    }
    return ok;
  }

 private:
  enum class Stage : std::uint8_t { base, axes };

  /// The usual root-epsilon rule. A narrow range shows that the variable's unit is small.
  template <class Set>
  static Scalar spacing(const Call<Set>& call, const Vec& x, int j) {
    const Scalar range = call.polyhedron().upper[j] - call.polyhedron().lower[j];
    return smaller(
        Precision<Scalar>::root_epsilon * larger(magnitude(x[j]), smaller(range, Scalar{1})),
        range / 2);
  }

  static bool axis_fits(const Constraints& region, int j, Scalar length) {
    bool fits = length >= region.lower[j] && length <= region.upper[j];
    for (int i = 0; fits && i < region.rows; ++i) {
      const Scalar move = length * (*region.row[i].normal)[j];
      fits = region.row[i].equality ? move == 0 : move <= larger(region.row[i].offset, Scalar{0});
    }
    return fits;
  }

  /// Where tight rows block an axis both ways, one evaluation just inside them frees every axis.
  template <class Set, class Space>
  static Status choose_base(Call<Set>& call, Space& space, Constraints& region, Point& base) {
    base.assign(space.current);
    if constexpr (favour_speed && Set::max_rows > 0) {
      space.geometry.describe(call.set, space.current.x, region);
      Vec lengths;
      bool blocked = false;
      for (int j = 0; j < N; ++j) {
        lengths[j] = spacing(call, base.x, j);
        blocked =
            blocked || !(axis_fits(region, j, lengths[j]) || axis_fits(region, j, -lengths[j]));
      }
      for (int i = 0; blocked && i < region.rows; ++i) {
        Scalar margin = 0;
        for (int j = 0; j < N; ++j) {
          margin = larger(margin, magnitude((*region.row[i].normal)[j]) * lengths[j]);
        }
        region.row[i].offset -= 2 * margin;
        blocked = !region.row[i].equality;  // there is no inside
      }
      Vec step;
      if (!blocked || space.geometry.project(call.set, region, {}, step) != ok) return ok;
      step_to(call.polyhedron(), base.x, step, base.x);
      const Status status = call.evaluate(base);
      if (is_interruption(status)) return status;
      if (status != ok) base.assign(space.current);
    }
    return ok;
  }

  template <class Set, class Space>
  Status probe_axis(Call<Set>& call, Space& space, const Constraints& region, const Point& base,
                    Point& probe, int j, Scalar length, Columns<Scalar, N>& matrix) {
    known_[j] = length == 0;  // a fixed variable
    copy(probe.x, base.x);
    probe.x[j] =
        clamped(base.x[j] + length, call.polyhedron().lower[j], call.polyhedron().upper[j]);
    length = probe.x[j] - base.x[j];
    if (length == 0 || !axis_fits(region, j, length) ||
        !space.geometry.shapes_admit(call.set, probe.x)) {
      return ok;
    }
    const Status status = call.evaluate(probe);
    if (status != ok) return status;
    copy(matrix[j], scaled(1 / length, difference(probe.u, base.u)));
    known_[j] = true;
    return ok;
  }

  /// Aims at the part of axis j that no probe has covered. The projection of that aim keeps a share
  /// of it, unless the set has no extent that way.
  template <class Set, class Space, class Store>
  MINTY_DETAIL_OUTLINE Status probe_oblique(Call<Set>& call, Space& space, Constraints& region,
                                            const Point& base, Point& probe, int j, Scalar length,
                                            Store& store, Columns<Scalar, N>& matrix) {
    Vec novel{};
    novel[j] = 1;
    const Scalar uncovered = remove_covered(store, novel);
    Vec step;
    if (64 * uncovered < 1 ||
        space.geometry.project(call.set, region, scaled(length / uncovered, novel), step) != ok) {
      return ok;
    }
    step_to(call.polyhedron(), base.x, step, probe.x);
    copy(step, difference(probe.x, base.x));
    copy(novel, step);
    const Scalar novelty = remove_covered(store, novel);
    if (64 * novelty < magnitude(length)) return ok;
    const Status status = call.evaluate(probe);
    if (status != ok) return status;

    copy(novel, scaled(1 / novelty, novel));
    Vec surprise = difference(base.u, probe.u);
    add_product(surprise, matrix, step);
    for (int i = 0; i < N; ++i) add_scaled(matrix[i], -novel[i] / novelty, surprise);
    std::memcpy(store.scratch(oblique_++), novel.data, sizeof novel.data);
    probe_ |= 1;  // no need for the other sign
    return ok;
  }

  /// Returns the length of what is left.
  template <class Store>
  MINTY_DETAIL_OUTLINE Scalar remove_covered(Store& store, Vec& v) const {
    for (int j = 0; j < N; ++j) v[j] = known_[j] ? 0 : v[j];
    for (int i = 0; i < oblique_; ++i) {
      add_scaled<N>(v.data, -dot<N>(store.scratch(i), v.data), store.scratch(i));
    }
    return norm(v);
  }

  Array<bool, N> known_{};  // along its own axis
  std::int16_t probe_ = 0;
  std::int16_t oblique_ = 0;
  Stage stage_ = Stage::base;
};

}  // namespace minty::detail
