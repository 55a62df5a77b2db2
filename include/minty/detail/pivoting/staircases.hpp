// The law of a soft row, as the pivoting follows it. Its multiplier f rises with its value z along
// a staircase of five segments:
//
//              / 2     beyond the linear weight, with the quadratic weight as its slope
//             | 1      on a side, up to the linear weight
//      ___0___|        between the sides
//   -1 |
//  -2 /
//
// The row keeps its one pair in the tableau, turned so that its z runs along the present segment
// and its w across. That z is always basic. Turning loses no digits, however stiff the row is.
//
// The active-set method has a range and a compliance for each multiplier instead. Here that would
// take more pairs: with a slack and two rows for each of 4 soft rows, a cold solve of 8 variables
// takes 2.4 times the instructions on the Cortex-M4F.
#pragma once

#include "minty/detail/core/softness.hpp"
#include "minty/detail/pivoting/tableau.hpp"

namespace minty::detail {

/// For a problem with no soft rows.
struct NoStaircases {
  static constexpr bool exist = false;
  static constexpr bool is_soft(int /*variable*/) { return false; }
  static constexpr int grip(int /*pair*/) { return 1; }
};

/// One soft row, in the tableau's variables.
template <class Scalar>
struct Staircase {
  using Direction = Heading<Scalar>;

  static constexpr int outermost = 2;
  static constexpr bool is_outer(int index) { return index == outermost || index == -outermost; }
  static constexpr bool is_upright(int index) { return index == 1 || index == -1; }

  Direction heading(int index) const {
    if (is_outer(index)) return outward;
    return index == 0 ? Direction{1, 0} : Direction{0, 1};
  }

  /// Where a segment begins or ends, along its own heading.
  Scalar end(int index, bool upper) const {
    if (is_outer(index) && upper == (index > 0)) return upper ? huge<Scalar> : -huge<Scalar>;
    if (index == 0) return upper ? offset : floor;
    return along(index, corner_of(index, upper));
  }

  /// The position of a corner, from 0 to 3, along a segment's heading.
  Scalar along(int index, int corner) const {
    const Direction way = heading(index);
    return way.cosine * value_at(corner) + way.sine * multiplier_at(corner);
  }

  /// The position of a segment's line, across its heading.
  Scalar across(int index) const {
    if (index == 0) return -slack;
    const Direction way = heading(index);
    const int corner = index > 0 ? 3 : 0;
    return way.sine * value_at(corner) - way.cosine * multiplier_at(corner);
  }

  /// An equality's two upright segments are one.
  int corner_of(int index, bool upper) const {
    if (is_upright(index) && floor == offset) return upper ? 3 : 0;
    return index + (upper ? 2 : 1);
  }

  /// The segment after this one that has any length.
  int next(int index, bool upward) const {
    const int way = upward ? 1 : -1;
    if (is_upright(index) && floor == offset) return way * outermost;
    index += way;
    for (; !is_outer(index); index += way) {
      if (index == 0 ? floor < offset : weight > 0) break;
    }
    return index;
  }

  Scalar value_at(int corner) const { return corner < 2 ? floor : offset; }
  Scalar multiplier_at(int corner) const {
    return corner == 0 ? slack - weight : (corner == 3 ? slack + weight : slack);
  }

  Scalar floor;
  Scalar offset;
  Scalar slack;      // the f at which the row does not push
  Scalar weight;     // the linear weight
  Scalar quadratic;  // as given, to tell whether `outward` still holds
  Direction outward;
  std::int8_t segment;
  bool is_soft;
};

/// The soft rows among pairs N to N + Rows - 1.
template <class Scalar, int N, int Rows>
class Staircases {
 public:
  using Stairs = Staircase<Scalar>;
  static constexpr bool exist = true;

  /// Of any variable of the tableau: whether it is the z of a soft row.
  bool is_soft(int variable) const {
    return variable >= N && variable < N + Rows && stairs(variable).is_soft;
  }

  Stairs& stairs(int pair) { return stairs_[pair - N]; }
  const Stairs& stairs(int pair) const { return stairs_[pair - N]; }

  /// Of a pair's z, or 0 for any other variable.
  int segment_of(int variable) const { return is_soft(variable) ? stairs(variable).segment : 0; }

  /// The share of a shift in its side that a row passes on.
  Scalar grip(int pair) const {
    return is_soft(pair) ? stairs(pair).heading(segment_of(pair)).sine : 1;
  }

  /// By row of the set. It is only read during the solve that it is given for.
  const Softness<Scalar>* softness;

 private:
  Array<Stairs, Rows> stairs_;
};

/// Where a soft row comes to rest if all other nonbasic variables stay as they are.
template <class Scalar>
struct Landing {
  /// Its z is `position`, and rises by `response` for each unit of its w. Segments on which the
  /// pivot would be under `least_pivot` are passed over.
  Landing(const Staircase<Scalar>& stairs, Scalar position, Scalar response, bool upward,
          Scalar least_pivot)
      : segment(stairs.segment) {
    const Heading<Scalar> from = stairs.heading(segment);
    const Scalar line = stairs.across(segment);
    for (int moves = 0; moves < 4 && !found; ++moves) {
      if (stairs.is_outer(segment) && upward == (segment > 0)) return;
      segment = stairs.next(segment, upward);
      turn = from.turn_to(stairs.heading(segment));
      const Scalar pivot = turn.pivot(response);
      if (pivot < least_pivot) continue;
      change = (stairs.across(segment) - turn.sine * position - turn.cosine * line) / pivot;
      along = turn.cosine * (position + response * change) - turn.sine * (line + change);
      found = upward ? along <= stairs.end(segment, true) : along >= stairs.end(segment, false);
    }
  }

  int segment;
  bool found = false;
  Heading<Scalar> turn{};
  Scalar change = 0;  // in its w
  Scalar along = 0;   // its z on the new segment
};

}  // namespace minty::detail
