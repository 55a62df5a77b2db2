// Looks for a small move by which one player lowers its cost at a stationary point. The model picks
// the directions, and the cost itself decides, so flat saddles and curved limits are covered too.
#pragma once

#include "minty/detail/solver/cost_change.hpp"
#include "minty/detail/solver/doubtful_directions.hpp"

namespace minty::detail {

template <class Scalar, int N>
class Deviation {
 public:
  using Vec = Array<Scalar, N>;

  /// With `onward`, the direction of space.search.step is in doubt whatever the model says.
  template <class Space>
  void begin(Space& space, bool onward, bool rebuild) {
    space.current.assign(space.best);
    if (rebuild) space.model.begin_rebuild();
    rebuild_ = rebuild;
    onward_ = onward;
    player_ = 0;
    probe_ = 0;
    doublings_ = 0;
  }

  /// `solved` if no player gains. `ok` if one does: space.current.x is then where it goes, and the
  /// rest of that point is out of date. It can be interrupted and run again.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE Status run(Call<Set>& call, Space& space) {
    const Status built = rebuild_ ? space.model.rebuild(call, space) : ok;
    if (built != ok) return built;
    rebuild_ = false;
    for (; player_ < call.oracle.costs->players; ++player_, probe_ = 0) {
      const Status status = probe_player(call, space);
      if (status != Status::solved) return status;
    }
    return Status::solved;
  }

 private:
  /// Shares of the variables' sizes: for a flat saddle, a narrow valley, and very small units.
  static constexpr Scalar lengths[] = {Scalar{1} / 16, Scalar{1} / 256, Scalar{1} / 16384};
  /// Each length, with either sign.
  static constexpr int per_direction = 6;
  /// A probe that the limits cut to less than this share has only met them.
  static constexpr Scalar least_share = Scalar{1} / 64;
  /// Directions that mix all the doubtful ones, and as many that mix all axes.
  static constexpr int mixtures = 8;
  /// A deviation is doubled while it pays, so that Newton's method does not come straight back.
  static constexpr int most_doublings = 16;

  template <class Set, class Space>
  Status probe_player(Call<Set>& call, Space& space) {
    const int first = call.oracle.costs->first_variable(player_);
    const int last = call.oracle.costs->first_variable(player_ + 1);
    DoubtfulDirections<Scalar, N> doubtful;
    if (!onward_ && doubtful.is_convex(space.model, first, last)) return Status::solved;
    typename Space::Buffer region;
    const Vec sizes = confine_to_player(call, space, first, last, region);
    doubtful.find(call, space, region, sizes, [](const auto& /*hold*/) {});
    const int directions = doubtful.count() > 0 ? 1 + doubtful.count() + N + 2 * mixtures : 1;
    if (!onward_) probe_ = larger(probe_, per_direction);
    if (probe_ >= per_direction * directions) return Status::solved;

    const Scalar cost = cost_at(call, player_, space.current);
    const Vec inward = find_inward(call, space, region, sizes);
    for (; probe_ < per_direction * directions; ++probe_) {
      Vec aim = direction(probe_ / per_direction, space.search.step, doubtful, sizes, inward);
      Scalar extent = 0;
      for (int j = 0; j < N; ++j) {
        if (region.lower[j] == region.upper[j]) aim[j] = 0;
        extent = larger(extent, magnitude(aim[j]) / sizes[j]);
      }
      if (extent == 0) continue;
      aim = scaled((probe_ % 2 == 0 ? 1 : -1) * lengths[probe_ % per_direction / 2] / extent, aim);
      if (const Status status = follow(call, space, region, sizes, aim, cost);
          status != Status::solved) {
        return status;
      }
    }
    return Status::solved;
  }

  /// A move off every limit that can be left, which at a corner few other directions are.
  template <class Set, class Space>
  static Vec find_inward(const Call<Set>& call, Space& space, Region<Scalar, N>& region,
                         const Vec& sizes) {
    Vec sum{};
    for (int k = 0; k < 2 * N; ++k) {
      Vec aim{};
      aim[k / 2] = (k % 2 == 0 ? lengths[1] : -lengths[1]) * sizes[k / 2];
      Vec step;
      if (space.geometry.project(call.set, region, aim, step, &sizes) == ok)
        add_scaled(sum, Scalar{1}, step);
    }
    return sum;
  }

  static Vec direction(int index, const Vec& onward, const DoubtfulDirections<Scalar, N>& doubtful,
                       const Vec& sizes, const Vec& inward) {
    if (index-- == 0) return onward;
    if (index < doubtful.count()) return doubtful[index];
    index -= doubtful.count();
    const Vec weights = scattered<Scalar, N>(index);
    Vec sum{};
    if (index < mixtures) {
      for (int i = 0; i < doubtful.count(); ++i) add_scaled(sum, weights[i], doubtful[i]);
    } else if (index < mixtures + N) {
      sum[index - mixtures] = sizes[index - mixtures];
    } else {
      // From wholly inward to wholly at random.
      const auto share = static_cast<Scalar>(index - mixtures - N) / mixtures;
      sum = product(weights, scaled(lengths[1] * share * share, sizes));
      add_scaled(sum, 1 - share, inward);
    }
    return sum;
  }

  /// As run(), for one direction.
  template <class Set, class Space>
  Status follow(Call<Set>& call, Space& space, Region<Scalar, N>& region, const Vec& sizes,
                const Vec& aim, Scalar cost) {
    for (; doublings_ <= most_doublings; ++doublings_) {
      Vec step;
      const Vec target = scaled(static_cast<Scalar>(1 << doublings_), aim);
      if (space.geometry.project(call.set, region, target, step, &sizes) != ok ||
          largest_magnitude(quotient(step, sizes)) <
              least_share * largest_magnitude(quotient(aim, sizes))) {
        break;
      }
      space.trial.assign(space.current);
      step_to(call.polyhedron(), space.current.x, step, space.trial.x);
      typename Space::Buffer settled;
      if (space.enter_set(call, space.trial.x, settled) != ok ||
          same(space.trial.x, space.current.x))
        break;
      Scalar moved_cost = 0;
      const Status status = evaluate_cost(call, player_, space.trial, moved_cost);
      if (is_interruption(status)) return status;
      if (status != ok) break;
      const CostChange<Scalar> change(call.set, space, cost, moved_cost);
      if (!change.bends_down()) break;
      if (doublings_ > 0 &&
          (change.by_value > least_change_ || same(space.trial.x, space.anchor.x)))
        break;
      least_change_ = change.by_value;
      copy(space.anchor.x, space.trial.x);
    }
    if (std::exchange(doublings_, 0) == 0) return Status::solved;
    copy(space.current.x, space.anchor.x);
    return ok;
  }

  bool rebuild_ = false;
  bool onward_ = false;
  int player_ = 0;
  int probe_ = 0;
  int doublings_ = 0;
  Scalar least_change_ = 0;
};

}  // namespace minty::detail
