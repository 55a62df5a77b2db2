// Levenberg and Marquardt's descent of the residual, within C. It does not ask which way T pushes,
// so it solves equations whatever their signs and order, where cuts need a dual solution.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

template <class Scalar, int N>
class ResidualDescent {
 public:
  using Vec = Array<Scalar, N>;
  using Point = Sample<Scalar, N>;

  template <class Space>
  void begin(Space& space) {
    damping_ = first_damping;
    first_ = pace_ = space.current.residual;
    trials_ = 0;
    rebuild(space);
  }

  /// After a run: whether it has come far enough for Newton trials to take over.
  bool has_arrived(Scalar residual) const { return residual < newton_reach * first_; }

  /// Makes one trial, and may move space.current. `stalled` ends the run.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE Status take(Call<Set>& call, Space& space) {
    if (!squared_) {
      if (const Status status = linearise(call, space); status != ok) return status;
    }
    const bool found = aim(call, space);
    if (found && same(space.trial.x, space.current.x)) return Status::stalled;
    const Status status = found ? space.visit(call, space.trial) : Status::stalled;
    if (status == Status::solved || is_interruption(status)) return status;
    if (status == ok && space.trial.residual < space.current.residual) {
      if (space.trial.residual > creeping * space.current.residual)
        trials_ += patience / most_creeps;
      space.accept_trial();
      damping_ = larger(damping_ / relief, least_damping);
      rebuild(space);
    } else {
      damping_ *= relief;
    }
    if (space.current.residual < Space::gain * pace_) {
      pace_ = space.current.residual;
      trials_ = 0;
    }
    return ++trials_ > patience || has_arrived(space.current.residual) ? Status::stalled : ok;
  }

 private:
  /// Of the residual: a difference this short seldom crosses to another piece.
  static constexpr Scalar difference_share = Scalar{1} / 64;
  /// Steps that only creep, after which the descent ends.
  static constexpr int most_creeps = 4;

  /// Of the diagonal. The least keeps the squared matrix clear of the pivoting's zero.
  static constexpr Scalar first_damping = Scalar{1} / 16;
  static constexpr Scalar least_damping = 256 * epsilon<Scalar>;
  static constexpr Scalar relief = 4;
  /// Trials without a gain, which mean a local minimum of the residual.
  static constexpr int patience = 16;
  /// A ratio of residuals that, a few times over, means the same.
  static constexpr Scalar creeping = 1 - Scalar{1} / 4096;
  static constexpr Scalar newton_reach = Scalar{1} / 256;

  template <class Space>
  void rebuild(Space& space) {
    space.model.begin_rebuild();
    squared_ = false;
  }

  /// Makes the model into G^T G and G^T r, where r is the residual's step and G its Jacobian.
  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status linearise(Call<Set>& call, Space& space) {
    if (const Status status = space.model.rebuild(call, space); status != ok) return status;
    Columns<Scalar, N>& matrix = space.model.take_matrix();
    typename Space::Buffer region;
    space.geometry.describe(call.set, space.current.x, region);
    Vec residual;
    if (!respond(call, space, region, {}, 0, 0, residual)) return Status::stalled;
    // The projection is linear in pieces, so a difference of it is exact if it is short.
    const Scalar reach = difference_share * norm(residual);
    for (int j = 0; j < N; ++j) {
      const Scalar length =
          reach / (1 / space.units.length(j) + norm(space.units.of_value(matrix[j])));
      Vec moved;
      if (length <= 0 || !respond(call, space, region, matrix[j], j, length, moved))
        return Status::stalled;
      copy(matrix[j], scaled(1 / length, difference(moved, residual)));
      std::memcpy(space.model.step().scratch(j), matrix[j].data, sizeof moved.data);
      slope_[j] = dot(matrix[j], residual);
    }
    for (int j = 0; j < N; ++j) {
      for (int i = 0; i < N; ++i) {
        matrix[j][i] = dot<N>(space.model.step().scratch(i), space.model.step().scratch(j));
      }
    }
    squared_ = true;
    return ok;
  }

  /// The residual's step, by the model, once variable j has moved by `length`.
  template <class Set, class Space>
  MINTY_DETAIL_OUTLINE static bool respond(const Call<Set>& call, Space& space,
                                           Region<Scalar, N>& region, const Vec& column, int j,
                                           Scalar length, Vec& step) {
    Vec u = space.current.u;
    add_scaled(u, length, column);
    Vec target = space.units.push(1, u);
    target[j] += length;
    if (push(call.set, space.geometry, region, target, step, space.units.lengths()) != ok)
      return false;
    step[j] -= length;
    copy(step, space.units.of_step(step));
    return true;
  }

  template <class Set, class Space>
  MINTY_DETAIL_ONCE bool aim(const Call<Set>& call, Space& space) const {
    Vec extra;
    for (int j = 0; j < N; ++j) {
      const Scalar length = space.units.length(j);
      extra[j] = damping_ * (space.model.matrix()[j][j] + epsilon<Scalar> / (length * length));
    }
    if (!space.model.find_regularised_step(call.set, space.current.x, slope_, extra,
                                           space.search.step))
      return false;
    step_to(call.polyhedron(), space.current.x, space.search.step, space.trial.x);
    return true;
  }

  bool squared_ = false;
  int trials_ = 0;
  Scalar damping_ = 0;
  Scalar first_ = 0;
  Scalar pace_ = 0;
  Vec slope_{};
};

}  // namespace minty::detail
