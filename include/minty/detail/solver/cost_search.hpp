// Searches that know the costs behind T, and so do not stop at any stationary point.
#pragma once

#include "minty/detail/solver/cost_descent.hpp"
#include "minty/detail/solver/deviation.hpp"
#include "minty/detail/solver/search.hpp"

namespace minty::detail {

/// Forgets the best point, and goes on from space.current.x, to which a player has deviated.
template <class Set, class Space>
Status take_up_deviation(Call<Set>& call, Space& space) {
  if (const Status status = call.evaluate(space.current); status != ok) return status;
  space.start.assign(space.current);
  space.size_up_start();
  space.remeasure(call, space.current);
  space.best.assign(space.current);
  return ok;
}

/// For one player: descends, and goes on from any deviation that lowers the cost.
template <class Set, class Space>
class MinimumSearch {
  using Scalar = typename Set::Scalar;

 public:
  /// `status` is the termination test's on the start.
  Status begin(Call<Set>& call, Space& space, Status status) {
    if (status != ok && status != Status::solved) return status;
    stage_ = Stage::descend;
    horizon_ = 0;
    for (int j = 0; j < Set::variables; ++j) {
      for (const Scalar known :
           {space.current.x[j], call.polyhedron().lower()[j], call.polyhedron().upper()[j]}) {
        if (!is_absent(known)) horizon_ = larger(horizon_, magnitude(known));
      }
    }
    horizon_ = (1 + horizon_) * beyond;
    descent_.begin(call, space, space.model.exists());
    if (status == ok || call.options.max_iterations == 0) return status;
    return go_on(call, space, descent_.confirm(call, space));
  }

  Status take(Call<Set>& call, Space& space) {
    return stage_ == Stage::descend ? go_on(call, space, descent_.take(call, space))
                                    : probe(call, space);
  }

 private:
  enum class Stage : std::uint8_t { descend, probe, move };

  /// A cost that still falls this many times further out than the start and the bounds has no end.
  static constexpr Scalar beyond = 1024 / epsilon<Scalar>;

  MINTY_DETAIL_OUTLINE Status go_on(Call<Set>& call, Space& space, Status status) {
    if (status == ok && largest_magnitude(space.current.x) > horizon_) return Status::diverged;
    if (status != Status::solved && status != Status::stalled) return status;
    stationary_ =
        status == Status::solved || space.passes_on(call, space.best, Evidence::last_resort);
    deviation_.begin(space, descent_.was_slow(), false);
    stage_ = Stage::probe;
    return probe(call, space);
  }

  MINTY_DETAIL_OUTLINE Status probe(Call<Set>& call, Space& space) {
    if (stage_ == Stage::probe) {
      const Status status = deviation_.run(call, space);
      if (status != ok) return status == Status::solved && !stationary_ ? Status::stalled : status;
    }
    stage_ = Stage::move;
    if (const Status status = take_up_deviation(call, space); status != ok) return status;
    stage_ = Stage::descend;
    descent_.begin(call, space, false);
    return ok;
  }

  Stage stage_ = Stage::descend;
  bool stationary_ = false;
  Scalar horizon_ = 0;
  CostDescent<Scalar, Set::variables> descent_;
  Deviation<Scalar, Set::variables> deviation_;
};

/// For several: an equilibrium from which a player would deviate is kept in hand, while a short
/// detour from that deviation looks for a better one.
template <class Set, class Space>
class EquilibriumSearch {
  using Scalar = typename Set::Scalar;
  using Plain = Search<Set, Space>;

 public:
  /// A warm call trusts the model that it has kept, and does not repeat a detour that failed.
  void reset(bool warm) {
    content_ = warm && content_;
    warm_ = warm;
    in_hand_ = false;
    detours_ = 0;
    iterations_ = 0;
  }

  Status take(Call<Set>& call, Space& space, Plain& search) {
    if (in_hand_ && ++iterations_ > longest_detour) return Status::stalled;
    return vet(call, space, search, search.template take<OperatorKind::general>(call, space));
  }

  /// `status` is the termination test's on the last point.
  MINTY_DETAIL_OUTLINE Status vet(Call<Set>& call, Space& space, Plain& search, Status status) {
    if (status != Status::solved || call.options.max_iterations == 0) return status;
    if (!in_hand_) space.keep_answer(first_);
    Deviation<Scalar, Set::variables> deviation;
    const bool rebuild = !space.model.exists() || !warm_ || in_hand_;
    in_hand_ = true;
    deviation.begin(space, false, rebuild);
    status = content_ ? Status::stalled : deviation.run(call, space);
    if (status != ok) return status;
    status = ++detours_ > most_detours ? Status::stalled : take_up_deviation(call, space);
    if (status == ok) search.template begin<OperatorKind::general>(call, space, false);
    return status;
  }

  Status conclude(Space& space, Status status) {
    if (status == Status::solved || !in_hand_) return status;
    content_ = content_ ? ++idle_calls_ != 0 : !is_interruption(status);
    if (detours_ > 0) space.model.reset();  // it is that of another point
    space.restore_answer(first_);
    return Status::solved;
  }

 private:
  /// Each may settle one player, and Newton's method needs few iterations if it succeeds at all.
  static constexpr int most_detours = Set::variables + 1;
  static constexpr int longest_detour = 32 * most_detours;

  bool warm_ = false;
  bool in_hand_ = false;
  bool content_ = false;
  std::uint8_t idle_calls_ = 0;  // since the detour that failed; it is tried again after 256
  int detours_ = 0;
  int iterations_ = 0;
  Sample<Scalar, Set::variables> first_{};
};

}  // namespace minty::detail
