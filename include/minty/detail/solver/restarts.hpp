// Where a search sets out from when the cuts have no dual solution to close in on: the best point,
// the start, and then points scattered around those two, or drawn in toward zero.
#pragma once

#include "minty/detail/cutting/workspace.hpp"

namespace minty::detail {

template <class Scalar, int N>
class Restarts {
 public:
  using Vec = Array<Scalar, N>;

  void begin() {
    count_ = 0;
    monotone_ = true;
  }

  /// Whether T has been so between the best point and every origin. If it is, the cuts are enough.
  bool looks_monotone() const { return monotone_; }

  /// Once the cut steps have ended, a few must see whether T pushes where they went.
  void allow_more() { count_ = smaller(count_, std::uint8_t{most - last_few}); }
  /// Newton's method can leap a ridge that a descent cannot, so it gets some of the origins.
  bool suits_newton() const { return count_ % 3 == 0; }
  bool spent() const { return count_ >= most; }

  /// Moves space.current to the next origin, or failing that to the best point.
  template <class Set, class Space>
  MINTY_DETAIL_ONCE Status take(Call<Set>& call, Space& space) {
    space.current.assign(space.best);
    if (count_ > 0 && count_ < most - 1) {  // the last ends where the result will be
      copy(space.trial.x, count_ % 2 == 1 ? space.start.x : space.best.x);
      if (count_ > 1) scatter(call, space, space.trial.x);
      const Status status = space.visit(call, space.trial);
      if (status == Status::solved || is_interruption(status)) return status;
      if (status == ok) {
        const Vec move = difference(space.trial.x, space.current.x);
        const Vec change = difference(space.trial.u, space.current.u);
        if (dot(move, change) < -monotone_slack * dot_magnitude(move, change)) monotone_ = false;
        space.current.assign(space.trial);
      }
    }
    ++count_;
    return ok;
  }

 private:
  /// Those that are kept for after the cut steps: enough to count three in four.
  static constexpr int last_few = 8;
  /// T's change may turn against a move by this share of their terms, and still look monotone.
  static constexpr Scalar monotone_slack = Scalar{1} / 256;

  /// Beyond this many, few more problems are solved.
  static constexpr int most = 32;

  template <class Set, class Space>
  void scatter(const Call<Set>& call, const Space& space, Vec& x) const {
    Vec step = scattered<Scalar, N>(count_);
    static constexpr std::int16_t sixty_fourths[] = {32, 64, 8, 128, 16, 512, 1};
    const Scalar width = static_cast<Scalar>(sixty_fourths[count_ / 2 % 7]) / 64;
    const Vec sizes = space.sizes(call, space.best.x);
    for (int j = 0; j < N; ++j) {
      const Scalar size = larger(sizes[j], magnitude(x[j] - space.best.x[j]));
      step[j] *= width * (size > 0 ? size : 1);
      if (2 * width < 1) step[j] += (width - 1) * x[j];  // a start may be far too large
    }
    step_to(call.polyhedron(), x, step, x);
  }

  bool monotone_ = false;
  std::uint8_t count_ = 0;
};

}  // namespace minty::detail
