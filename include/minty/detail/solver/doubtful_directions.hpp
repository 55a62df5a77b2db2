// The second-order test of a stationary point: the directions that the limits' multipliers leave
// open to a player, and in which the model does not show its cost bending up. With none, it is a
// minimum.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

/// Describes C from space.current with all variables but first to last - 1 fixed, and returns their
/// sizes.
template <class Set, class Space, class Scalar, int N>
Array<Scalar, N> confine_to_player(const Call<Set>& call, Space& space, int first, int last,
                                   Region<Scalar, N>& region) {
  space.geometry.describe(call.set, space.current.x, region);
  Array<Scalar, N> sizes = space.sizes(call, space.current.x, 0, 1);
  for (int j = 0; j < N; ++j) {
    if (j < first || j >= last) region.lower[j] = region.upper[j] = 0;
    if (sizes[j] == 0) sizes[j] = 1;
  }
  space.geometry.suit(call.set, sizes);
  return sizes;
}

template <class Scalar, int N>
class DoubtfulDirections {
 public:
  using Vec = Array<Scalar, N>;

  /// Whether the model bends up in all of a player's variables, so that the limits do not matter.
  template <class Model>
  bool is_convex(const Model& model, int first, int last) {
    if (last == first + 1) return model.matrix()[first][first] > 0;
    count_ = 0;
    for (int j = first; j < last; ++j) open(j, 1);
    close_convex_directions(model);
    return count_ == 0;
  }

  /// `region` describes C from space.current, with the other players' variables fixed.
  /// others(hold) calls hold(normal, multiplier, is_equality) for any limits that the set lacks.
  template <class Set, class Space, class Others>
  MINTY_DETAIL_OUTLINE void find(const Call<Set>& call, Space& space, Region<Scalar, N>& region,
                                 const Vec& sizes, const Others& others) {
    const Vec& u = space.current.u;
    Vec step;
    const bool projected = push(call.set, space.geometry, region, space.units.push(1, u), step,
                                space.units.lengths()) == ok;
    auto prices =
        read_multipliers(call.set, space.geometry, region, u, step, space.units.lengths());
    Vec least_value =
        space.model.terms(scaled(projected ? firm : huge<Scalar> * epsilon<Scalar>, sizes));
    Vec of_shapes = u;
    count_ = 0;
    for (int j = 0; j < N; ++j) {
      least_value[j] += firm * magnitude(u[j]);
      of_shapes[j] += prices.bounds[j];
      if (region.lower[j] == region.upper[j] || magnitude(prices.bounds[j]) > least_value[j])
        continue;
      open(j, sizes[j]);
    }
    const auto hold = [&](const Vec& normal, Scalar multiplier, bool is_equality) {
      if (is_equality || exceeds(scaled(multiplier, normal), least_value)) close(normal);
    };
    others(hold);
    for (int i = 0; i < call.set.rows(); ++i) {
      const Vec& normal = call.polyhedron().normal[i];
      const Scalar multiplier = prices.rows.data()[i] / call.polyhedron().factor[i];
      add_scaled(of_shapes, multiplier, normal);
      if constexpr (has_soft_rows<Set>) {
        // A row that has given way, or nearly, holds nothing.
        const Scalar spare = Access::soft(call.set).softness[i].linear - magnitude(multiplier);
        if (spare <= 0 || !exceeds(scaled(spare, normal), least_value)) continue;
      }
      hold(normal, multiplier, i < region.rows && region.row[i].is_equality());
    }
    if (exceeds(of_shapes, least_value)) close(of_shapes);
    close_convex_directions(space.model);
  }

  int count() const { return count_; }
  const Vec& operator[](int index) const { return direction_[index]; }

 private:
  /// A limit holds firmly if x would have to move by this share of its size to free it.
  static constexpr Scalar firm = Precision<Scalar>::fourth_root_epsilon / 16;
  /// Of a sum, as a share of its terms.
  static constexpr Scalar rounding = 64 * epsilon<Scalar>;

  static bool exceeds(const Vec& value, const Vec& least) {
    bool any = false;
    for (int j = 0; j < N; ++j) any = any || magnitude(value[j]) > least[j];
    return any;
  }

  void open(int variable, Scalar length) {
    direction_[count_] = {};
    direction_[count_++][variable] = length;
  }

  /// Keeps the combinations that are orthogonal to `normal`.
  void close(const Vec& normal) {
    int pivot = -1;
    Scalar largest = 0;
    for (int i = 0; i < count_; ++i) {
      const Scalar share = magnitude(dot(normal, direction_[i]));
      if (share <= larger(largest, rounding * dot_magnitude(normal, direction_[i]))) continue;
      largest = share;
      pivot = i;
    }
    if (pivot >= 0) eliminate(pivot, normal);
  }

  /// Conjugates the others to each direction that bends up once those before it are taken out. One
  /// that does not never will, since taking others out only lowers its bend.
  template <class Model>
  void close_convex_directions(const Model& model) {
    for (int i = count_ - 1; i >= 0; --i) {
      Vec image{};
      model.add_image(direction_[i], image);
      const Scalar terms = dot_magnitude(model.terms(direction_[i]), direction_[i]);
      if (dot(image, direction_[i]) > rounding * terms) eliminate(i, image);
    }
  }

  void eliminate(int pivot, const Vec& normal) {
    const Vec leaving = std::exchange(direction_[pivot], direction_[count_ - 1]);
    --count_;
    const Scalar inverse = 1 / dot(normal, leaving);
    for (int i = 0; i < count_; ++i) {
      add_scaled(direction_[i], -inverse * dot(normal, direction_[i]), leaving);
    }
  }

  int count_ = 0;
  Columns<Scalar, N> direction_;
};

}  // namespace minty::detail
